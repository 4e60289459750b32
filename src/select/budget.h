#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <utility>

namespace qcws::select {

// Where a search stands.
struct Progress {
  std::optional<double> score;  // of the best plan so far
  std::optional<double> bound;  // the best score still possible
};

// Asked about every 50 µs of searching; false ends the search. The caller owns the clock.
using KeepGoing = std::function<bool(const Progress&)>;

// Lets a solver be stopped. Without a KeepGoing it never runs out.
class Budget {
 public:
  Budget() = default;
  explicit Budget(KeepGoing keep_going) : keep_going_(std::move(keep_going)) {}

  // Counts `work`, in units of roughly 10 ns. False once the search must end, and from then on.
  bool spend(std::size_t work = 1) {
    unasked_ += work;
    if (unasked_ >= work_between_questions && !exhausted_) {
      unasked_ = 0;
      exhausted_ = keep_going_ && !keep_going_(progress_);
    }
    return !exhausted_;
  }

  bool exhausted() const { return exhausted_; }
  void report(const Progress& progress) { progress_ = progress; }

  // A budget for one search among several. It draws on this one, which must outlive it, and keeps its own
  // progress. `wanted`, if given, can end that search alone.
  Budget part(KeepGoing wanted = {}) {
    return Budget([this, wanted = std::move(wanted)](const Progress& progress) {
      return spend(work_between_questions) && (!wanted || wanted(progress));
    });
  }

 private:
  static constexpr std::size_t work_between_questions = 5000;

  KeepGoing keep_going_;
  Progress progress_;
  std::size_t unasked_ = 0;
  bool exhausted_ = false;
};

}  // namespace qcws::select
