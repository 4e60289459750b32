#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "net/task.h"

namespace qcws::net {

// Threads for work that blocks or takes long. Jobs start in the order given.
class Workers {
 public:
  explicit Workers(std::size_t count = 0);  // 0: one for each core
  ~Workers();                               // finishes every job first

  // Runs `job()` on a worker, and resumes on the caller's loop with its result or exception. The job may
  // refer to the caller's locals. It must have a name, because g++ 12 destroys a temporary in a co_await
  // twice:
  //   auto job = [&] { return solve(problem); };
  //   Plan plan = co_await workers.run(job);
  template <typename Job, typename Result = std::invoke_result_t<Job&>>
  Task<Result> run(Job& job) {
    if constexpr (std::is_void_v<Result>) {
      const std::function<void()> call = [&job] { job(); };
      co_await run_and_wait(call);
    } else {
      std::optional<Result> result;
      const std::function<void()> call = [&job, &result] { result.emplace(job()); };
      co_await run_and_wait(call);
      co_return std::move(*result);
    }
  }

  // Queues a job that nobody waits for, from any thread. An exception from it is logged.
  void post(std::function<void()> job);

 private:
  Task<void> run_and_wait(const std::function<void()>& job);

  struct Pool;
  std::unique_ptr<Pool> pool_;
};

}  // namespace qcws::net
