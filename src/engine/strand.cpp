#include "engine/strand.h"

namespace qcws::engine {

Strand::Strand(Strand& parent, Kind kind) : parent_(&parent), kind_(kind), is_stopped_(parent.is_stopped_) {
  parent.children_.push_back(*this);
}

void Strand::throw_if_stopped() const {
  if (is_stopped_) throw Terminated();
}

void Strand::stop(bool reaches_sheltered) {
  if (kind_ == Kind::sheltered && !reaches_sheltered) return;
  if (!std::exchange(is_stopped_, true)) {
    signal_.notify();
    if (stop_for_calls_) stop_for_calls_->request();
  }
  for (Strand& child : children_) child.stop(reaches_sheltered);
}

void Strand::fail() {
  Strand* outermost = this;
  while (outermost->kind_ == Kind::spreading) outermost = outermost->parent_;
  outermost->stop();
}

const std::shared_ptr<broker::Stop>& Strand::stop_for_calls() {
  if (!stop_for_calls_) stop_for_calls_ = std::make_shared<broker::Stop>();
  if (is_stopped_) stop_for_calls_->request();
  return stop_for_calls_;
}

net::Task<void> Waitlist::wait(Strand& strand, net::TimePoint until) {
  strand.throw_if_stopped();
  Entry entry;
  entry.strand = &strand;
  entries_.push_back(entry);
  co_await strand.wait_until(until);
}

void Waitlist::wake_all() {
  for (; !entries_.empty(); entries_.pop_front()) entries_.front().strand->wake();
}

net::Task<void> Branches::join() {
  co_await group_.join();
  strand_.throw_if_stopped();
}

net::Task<void> Branches::guard(net::Task<void> task) {
  try {
    co_await std::move(task);
  } catch (const Terminated&) {
    co_return;  // it must not hide the failure that caused it
  } catch (...) {
    strand_.fail();
    throw;
  }
}

}  // namespace qcws::engine
