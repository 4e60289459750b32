#include "net/workers.h"

#include <algorithm>
#include <exception>
#include <mutex>
#include <thread>

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

#include "net/loop.h"

namespace qcws::net {
namespace {

// A job that lives in a waiting coroutine.
class BorrowedJob {
 public:
  explicit BorrowedJob(const std::function<void()>& job) : job_(&job) {}

  void run() {
    const std::lock_guard lock(mutex_);
    try {
      if (job_ != nullptr) (*job_)();
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  // Waits for the job if it is running, and keeps it from starting otherwise.
  std::exception_ptr withdraw() {
    const std::lock_guard lock(mutex_);
    job_ = nullptr;
    return std::exchange(failure_, nullptr);
  }

 private:
  std::mutex mutex_;
  const std::function<void()>* job_;
  std::exception_ptr failure_;
};

// A stopping loop destroys the coroutine, and with it whatever the job refers to.
struct WithdrawOnExit {
  BorrowedJob& job;
  ~WithdrawOnExit() { job.withdraw(); }
};

}  // namespace

struct Workers::Pool : boost::asio::thread_pool {
  using thread_pool::thread_pool;
};

Workers::Workers(std::size_t count)
    : pool_(std::make_unique<Pool>(count != 0 ? count : std::max(1U, std::thread::hardware_concurrency()))) {}

Workers::~Workers() {
  pool_->join();
}

void Workers::post(std::function<void()> job) {
  boost::asio::post(pool_->get_executor(), [job = std::move(job)] {
    try {
      job();
    } catch (...) {
      log_exception("a background job");
    }
  });
}

Task<void> Workers::run_and_wait(const std::function<void()>& job) {
  const auto borrowed = std::make_shared<BorrowedJob>(job);
  const WithdrawOnExit guard{*borrowed};
  const SharedSignal done;
  post([borrowed, done] {
    borrowed->run();
    done.notify();
  });
  co_await done.wait_until(never);
  if (const std::exception_ptr failure = borrowed->withdraw()) std::rethrow_exception(failure);
}

}  // namespace qcws::net
