#include "net/task.h"

#include <future>
#include <vector>

#include <gtest/gtest.h>

#include "net/loops.h"
#include "net/workers.h"

namespace qcws::net {
namespace {

using namespace std::chrono_literals;

Task<void> note_after(Signal& signal, TimePoint deadline, char letter, std::string& notes) {
  const bool notified = co_await signal.wait_until(deadline);
  notes += letter;
  notes += notified ? '+' : '-';
}

Task<std::string> wake_in_turn() {
  std::string notes;
  Signal signal;
  const TimePoint now = Clock::now();
  spawn(note_after(signal, never, 'a', notes));
  spawn(note_after(signal, now + 2ms, 'b', notes));
  spawn(note_after(signal, now + 1h, 'c', notes));
  spawn(note_after(signal, now + 1ms, 'd', notes));
  while (notes.size() < 4) co_await sleep_for(1ms);
  signal.notify();
  while (notes.size() < 8) co_await sleep_for(1ms);
  co_await note_after(signal, now, 'e', notes);
  signal.notify();
  co_await note_after(signal, never, 'f', notes);
  co_await note_after(signal, now, 'g', notes);
  co_return notes;
}

TEST(Signal, WakesByDeadlineThenByArrivalAndRemembersOneNotice) {
  EXPECT_EQ(run_blocking(wake_in_turn()), "d-b-a+c+e-f+g-");
}

Task<void> fail() {
  co_await sleep_for(0ms);
  throw std::range_error("expected by the test");
}

Task<int> outlive_a_failure() {
  spawn(fail());
  co_await sleep_for(10ms);
  co_return 7;
}

TEST(Task, AnExceptionReachesOnlyWhoeverWaits) {
  EXPECT_THROW(run_blocking(fail()), std::range_error);
  EXPECT_EQ(run_blocking(outlive_a_failure()), 7);
}

Task<bool> works_elsewhere_and_returns(Workers& workers) {
  const auto home = std::this_thread::get_id();
  auto job = [] { return std::this_thread::get_id(); };
  const auto worker = co_await workers.run(job);
  const bool came_home = std::this_thread::get_id() == home;
  co_return came_home && (worker != home);
}

TEST(Workers, RunOffTheLoopAndPassOnExceptions) {
  Workers workers(2);
  EXPECT_TRUE(run_blocking(works_elsewhere_and_returns(workers)));
  auto failing = [] { throw std::range_error("from a worker"); };
  EXPECT_THROW(run_blocking(workers.run(failing)), std::range_error);
}

Task<void> hold_for_ever(std::shared_ptr<std::promise<void>> started) {
  started->set_value();
  co_await sleep_until(never);
}

TEST(Loops, StopDestroysWaitingCoroutinesAndDropsLaterWork) {
  Loops loops(2);
  const auto held = std::make_shared<std::promise<void>>();
  const std::future<void> started = held->get_future();
  loops.spawn(1, hold_for_ever(held));
  started.wait();
  loops.stop();
  loops.spawn(0, hold_for_ever(held));
  EXPECT_EQ(held.use_count(), 1);
}

TEST(Loops, StopWaitsForAJobThatBorrowsFromACoroutine) {
  Workers workers(1);
  std::promise<void> started;
  std::atomic<bool> finished = false;
  auto job = [&] {
    started.set_value();
    std::this_thread::sleep_for(50ms);
    finished = true;
  };
  Loops loops(1);
  loops.spawn(0, workers.run(job));
  started.get_future().wait();
  loops.stop();
  EXPECT_TRUE(finished);
}

}  // namespace
}  // namespace qcws::net
