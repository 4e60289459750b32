#pragma once

// Stopping activities that run side by side.

#include <exception>
#include <memory>

#include <boost/intrusive/list.hpp>

#include "broker/step_call.h"
#include "net/task_group.h"

namespace qcws::engine {

// Unwinds an activity whose strand has been stopped. Whoever stopped it knows why.
struct Terminated : std::exception {};

using ListHook = boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>>;
template <typename T>
using List = boost::intrusive::list<T, boost::intrusive::constant_time_size<false>>;

// Activities that are stopped together, and with those of the strand around them.
class Strand : public ListHook {
 public:
  enum class Kind {
    contained,  // a failure stops nothing outside it
    spreading,  // a failure stops its parent too
    sheltered,  // as `contained`, and stop_unsheltered() passes it by
  };

  Strand() = default;
  Strand(Strand& parent, Kind kind);

  bool is_stopped() const { return is_stopped_; }
  void throw_if_stopped() const;

  void stop() { stop(true); }
  void stop_unsheltered() { stop(false); }
  void fail();

  // Ends early if the strand is stopped, and may for other reasons.
  net::Task<bool> wait_until(net::TimePoint time) { return signal_.wait_until(time); }
  void wake() { signal_.notify(); }

  // For calls that are to be given up when the strand is stopped.
  const std::shared_ptr<broker::Stop>& stop_for_calls();

 private:
  void stop(bool reaches_sheltered);

  Strand* parent_ = nullptr;
  List<Strand> children_;
  net::Signal signal_;
  std::shared_ptr<broker::Stop> stop_for_calls_;
  Kind kind_ = Kind::contained;
  bool is_stopped_ = false;
};

// Strands that wait for one thing.
class Waitlist {
 public:
  net::Task<void> wait(Strand& strand, net::TimePoint until);
  void wake_all();
  bool empty() const { return entries_.empty(); }

 private:
  struct Entry : ListHook {
    Strand* strand = nullptr;
  };

  List<Entry> entries_;
};

// Tasks that run at once on a strand of their own. The first that fails stops the others.
class Branches {
 public:
  Branches(Strand& parent, Strand::Kind kind) : strand_(parent, kind) {}

  Strand& strand() { return strand_; }
  void start(net::Task<void> task) { group_.start(guard(std::move(task))); }

  // Waits for all. Throws the first failure, or else Terminated if the strand was stopped.
  net::Task<void> join();

 private:
  net::Task<void> guard(net::Task<void> task);

  Strand strand_;
  net::TaskGroup group_;
};

}  // namespace qcws::engine
