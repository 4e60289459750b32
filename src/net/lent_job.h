#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <utility>

namespace qcws::net {

// A job that lives in a waiting coroutine, for another thread to run. A stopping loop destroys the
// coroutine, and with it whatever the job refers to, so the loan ends with this object.
template <typename... Arguments>
class LentJob {
 public:
  using Job = std::function<void(Arguments...)>;

  // The other thread's side, which may outlive the coroutine.
  class Loan {
   public:
    // Does nothing once the loan has ended.
    void run(Arguments... arguments) {
      const std::lock_guard lock(mutex_);
      if (job_ != nullptr) (*job_)(arguments...);
    }

    std::exception_ptr failure;  // to be set before the coroutine is woken

   private:
    friend LentJob;
    std::mutex mutex_;
    const Job* job_ = nullptr;
  };

  explicit LentJob(const Job& job) { loan_->job_ = &job; }
  LentJob(const LentJob&) = delete;
  LentJob& operator=(const LentJob&) = delete;

  // Waits for the job if it is running.
  ~LentJob() {
    const std::lock_guard lock(loan_->mutex_);
    loan_->job_ = nullptr;
  }

  const std::shared_ptr<Loan>& loan() const { return loan_; }

  void rethrow_failure() {
    if (loan_->failure) std::rethrow_exception(std::exchange(loan_->failure, nullptr));
  }

 private:
  std::shared_ptr<Loan> loan_ = std::make_shared<Loan>();
};

}  // namespace qcws::net
