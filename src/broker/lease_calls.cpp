// What a lease keeps of its steps and their calls, from begin_step() to end_step().

#include <algorithm>
#include <tuple>

#include "broker/lease_search.h"

namespace qcws::broker {

const Activity& Lease::begin_step(const Activity& step, std::vector<const LiveLevel*> only) {
  progress_.enter(step, net::Clock::now());
  const bool is_followed = progress_.follows(step);
  const bool is_being_called = std::ranges::count(tried_, step.id, &CandidateView::StepLevel::step) > 0;
  if (is_followed && only.empty() && !is_being_called) return step;

  // The ids up to twice their number are those of the process and of later rounds.
  const std::size_t count = terms_.operations.size();
  std::size_t id = step.id + 2 * count;
  while (side_calls_.contains(id)) id += count;
  SideCall& call = side_calls_[id];
  call.step = step;
  call.step.id = id;
  call.step.predecessors.clear();
  call.step.is_handler = false;
  call.only = std::move(only);
  if (!call.only.empty()) call.step.ties = nullptr;  // the address decides, and binds no partner
  if (is_followed) progress_.finish(step);           // the copy stands for it in the rest
  return call.step;
}

const Lease::SideCall* Lease::side_call(const Activity* step) const {
  const auto found = step != nullptr ? side_calls_.find(step->id) : side_calls_.end();
  return found == side_calls_.end() ? nullptr : &found->second;
}

void Lease::close_call(const Activity& step, std::size_t call, const LiveLevel& level, const Answer& answer) {
  account_.close_call(call, level, answer);
  if (!step.ties) return;
  partners_.close_call(step, answer.sent);
  // Plans keep a running step where it is, and its partner's other steps with it.
  if (!answer.sent) {
    std::erase_if(running_, [&](const RunningCall& each) {
      return each.view.step == step.id && each.view.level == &level;
    });
  }
  call_closed_.notify();
}

void Lease::leave_call(const Activity& step, std::size_t call) {
  account_.leave_call(call, net::Clock::now());
  if (!step.ties) return;
  partners_.close_call(step, true);
  call_closed_.notify();
}

net::Task<void> Lease::until_partner_is_decided(const Attempt& attempt) {
  while (partners_.is_undecided(attempt.step) && !is_unwanted(attempt)) {
    co_await call_closed_.wait_until(net::Clock::now() + std::chrono::milliseconds(50));
  }
}

bool Lease::is_unwanted(const Attempt& attempt) const {
  return is_released_ || (attempt.stop != nullptr && attempt.stop->is_requested());
}

void Lease::end_step(const Activity& step, const LiveLevel* winner) {
  const std::size_t id = step.id;
  std::erase_if(running_, [&](const RunningCall& call) { return call.view.step == id; });
  std::erase_if(tried_, [&](const CandidateView::StepLevel& each) { return each.step == id; });
  is_stale_ = true;
  if (winner != nullptr && account_.limits_risk() && !progress_.is_in_handler(id % terms_.operations.size()))
    account_.count_risk(winner->estimate(operation_of(step), net::Clock::now()));
  if (side_calls_.erase(id) == 0 && winner != nullptr) progress_.finish(step);
}

const LiveLevel* Lease::level_of(std::string_view partner) {
  const LiveLevel* found = nullptr;
  for_each_activity(*terms_.body, [&](const Activity& step) {
    if (found != nullptr || step.kind != Activity::Kind::invoke) return;
    if (!step.ties || step.ties->partner != partner) return;
    found = partners_.level_of(step);
    for (const Plan* each : {&plan(), static_cast<const Plan*>(&first_plan_)}) {
      const PlannedStep* choice = find_step(*each, step.id);
      if (found == nullptr && choice != nullptr) found = &catalog().at(choice->candidate);
    }
    if (found == nullptr) return;
    // Whoever learns the address may call it.
    partners_.open_call(step, *found);
    partners_.close_call(step, true);
    is_stale_ = true;
  });
  return found;
}

std::string Lease::address_of(std::string_view partner) {
  const LiveLevel* level = level_of(partner);
  if (level != nullptr) return level->url ? level->url->text() : "";

  // No step calls this partner, so no plan has it. The class of its name may still offer an address.
  const auto rank_of = [](const LiveLevel& each) {
    return std::tuple(each.is_drained(), !each.in_service(), each.call_cost);
  };
  for (const LiveLevel& each : catalog().levels()) {
    if (each.service_class->name != partner || !each.url) continue;
    if (level == nullptr || rank_of(each) < rank_of(*level)) level = &each;
  }
  return level != nullptr && level->url ? level->url->text() : "";
}

}  // namespace qcws::broker
