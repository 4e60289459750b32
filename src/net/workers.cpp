#include "net/workers.h"

#include <algorithm>
#include <exception>
#include <thread>

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

#include "net/lent_job.h"
#include "net/loop.h"

namespace qcws::net {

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
  LentJob<> lent(job);
  const SharedSignal done;
  post([loan = lent.loan(), done] {
    try {
      loan->run();
    } catch (...) {
      loan->failure = std::current_exception();
    }
    done.notify();
  });
  co_await done.wait_until(never);
  lent.rethrow_failure();
}

}  // namespace qcws::net
