// Runs BPEL activities by their links, and ends the process.

#include "engine/bpel/execution.h"

#include <algorithm>

#include <fmt/core.h>

#include "bpel/wire.h"

namespace qcws::engine {

BpelExecution::BpelExecution(const Invocation& invocation, broker::Lease& lease, const std::string& id,
                             const RunLimits& limits, bpel::Message request)
    : Execution(invocation, lease, id),
      bpel_(*invocation.program->bpel()),
      data_(bpel_.data()),
      dialect_(invocation.program->process().bpel->dialect),
      limits_(limits),
      address_of_([&invocation, &lease](const bpel::PartnerLink& link, bool is_my_role) {
        return is_my_role ? invocation.own_address : lease.address_of(link.partner);
      }),
      request_(std::move(request)) {
  limits_.time = std::min(limits_.time, net::longest_time);
}

net::Task<void> BpelExecution::run_process() {
  std::vector<Installed> installed;
  const Site site{.variables = std::make_shared<bpel::Variables>(), .installed = &installed};
  const Place top{.strand = &work_, .site = &site};
  try {
    co_await run(program().process().body, top, {});
  } catch (...) {
    fail_with(std::current_exception());
  }
  if (!has_answered_) {
    set_failure({Outcome::failed, {.reason = "the process ended before it had received its request"}});
  }
  lease().release();
  if (!work_.is_stopped() || compensations_.is_stopped()) co_return;
  try {
    co_await compensate(std::move(installed), top.on(compensations_));
  } catch (...) {
    fail_with(std::current_exception());
  }
}

net::Task<Result> BpelExecution::answer() {
  const net::TimePoint deadline = lease().account().deadline();
  if (!has_answered_) co_await answered_.wait_until(deadline);
  // An activity that ran out of time has the better explanation. Only compensation does not watch the
  // deadline.
  if (!has_answered_) co_await answered_.wait_until(deadline + lease().broker().settings().answer_margin / 2);
  if (!has_answered_) {
    end({Outcome::timed_out, soap::deadline_exceeded("the process had not replied by its deadline", {id()})});
  }
  co_return std::move(answer_);
}

net::Task<Value> BpelExecution::run(const Activity& activity, Place place, Value last) {
  const bpel::Construct& construct = *activity.behaviour->bpel;
  try {
    place.strand->throw_if_stopped();
    bool is_live = true;
    if (!construct.targets.empty()) is_live = co_await join(activity, place);
    if (is_live) {
      lease().progress().enter(activity, net::Clock::now());
      co_await perform(activity, place);
      for (const bpel::Construct::Source& source : construct.sources) {
        bool is_taken = true;
        if (source.condition) is_taken = co_await data_.condition(*source.condition, *place.site->variables);
        place.site->links->set(source.link, is_taken ? Links::Status::taken : Links::Status::not_taken);
      }
    } else {
      pass_over(activity, place);
    }
  } catch (const InputError& error) {
    give_up({Outcome::failed, soap::bad_request(error.what(), id())}, place);
  } catch (...) {
    lease().progress().finish(activity);
    throw;
  }
  lease().progress().finish(activity);
  co_return last;
}

net::Task<void> BpelExecution::perform(const Activity& activity, Place place) {
  bpel::Variables& variables = *place.site->variables;
  const Position& position = activity.behaviour->position;
  if (const auto* assign = construct_as<bpel::Assign>(activity)) {
    co_await data_.assign(*assign, variables, address_of_);
  } else if (const auto* invoke = construct_as<bpel::Invoke>(activity)) {
    co_await run_invoke(activity, *invoke, place);
  } else if (const auto* receive = construct_as<bpel::Receive>(activity)) {
    co_await run_receive(activity, *receive, 0, place);
  } else if (const auto* pick = construct_as<bpel::Pick>(activity)) {
    co_await run_pick(activity, *pick, place);
  } else if (const auto* reply = construct_as<bpel::Reply>(activity)) {
    run_reply(activity, *reply, place);
  } else if (const auto* validate = construct_as<bpel::Validate>(activity)) {
    co_await data_.validate(*validate, variables, position);
  } else if (const auto* wait = construct_as<bpel::Wait>(activity)) {
    const Duration time = co_await data_.time_left(wait->timing, variables);
    co_await pause(activity, place, net::Clock::now() + time);
  } else if (const auto* thrown = construct_as<bpel::Throw>(activity)) {
    std::optional<bpel::Value> data;
    if (!thrown->variable.empty()) data = data_.read(thrown->variable, variables, position);
    throw bpel::Fault(thrown->fault, InputError(position, "thrown by the process").what(), std::move(data));
  } else if (construct_as<bpel::Rethrow>(activity) != nullptr) {
    if (!place.site->fault) throw InputError(position, "<rethrow> stands outside a fault handler");
    std::rethrow_exception(place.site->fault);
  } else if (construct_as<bpel::Exit>(activity) != nullptr) {
    exit(activity, "the process exited");
  } else if (const auto* compensation = construct_as<bpel::Compensate>(activity)) {
    co_await run_compensate(activity, compensation->target, place);
  } else if (const auto* for_each = construct_as<bpel::ForEach>(activity)) {
    co_await run_for_each(activity, *for_each, place);
  } else if (construct_as<bpel::Scope>(activity) != nullptr) {
    co_await run_scope(activity, place);
  } else if (construct_as<bpel::Flow>(activity) != nullptr) {
    co_await perform_with_links(activity, place);
  } else {
    co_await run_by_kind(activity, place, {});
  }
}

net::Task<void> BpelExecution::perform_with_links(const Activity& flow, Place place) {
  Links links(*construct_as<bpel::Flow>(flow), place.site->links);
  Site site = *place.site;
  site.links = &links;
  co_await run_by_kind(flow, place.at(site), {});
}

// False if the activity is to be skipped.
net::Task<bool> BpelExecution::join(const Activity& activity, Place place) {
  const bpel::Construct& construct = *activity.behaviour->bpel;
  bpel::LinkStatus status;
  bool holds = false;
  for (const bpel::Construct::Target& target : construct.targets) {
    co_await await_link(target.link, activity, place);
    status[target.name] = place.site->links->is_taken(target.link);
    holds = holds || status[target.name];
  }
  if (construct.join_condition) holds = co_await data_.join_condition(*construct.join_condition, status);
  if (holds || construct.suppresses_join_failure) co_return holds;
  throw standard_fault("joinFailure", activity, "the join condition is false");
}

net::Task<void> BpelExecution::await_link(std::size_t link, const Activity& target, Place place) {
  while (Links::Link* blocker = place.site->links->blocker_of(link, bpel_.graph())) {
    co_await wait_in(blocker->waiting, target, place);
  }
}

net::Task<void> BpelExecution::wait_in(Waitlist& waitlist, const Activity& activity, Place place) {
  co_await waitlist.wait(*place.strand, time_limit(place));
  check_still_wanted(activity, place, net::never);
}

net::Task<bool> BpelExecution::takes_branch(const Activity& choice, std::size_t child, Place place) {
  const std::optional<Expression>& condition = choice.behaviour->conditions.at(child);
  if (!condition) co_return true;
  co_return co_await data_.condition(*condition, *place.site->variables);
}

void BpelExecution::pass_over(const Activity& part, Place place) {
  if (place.site->links != nullptr && bpel_.graph().has_links()) place.site->links->abandon(part);
}

bpel::Fault BpelExecution::standard_fault(std::string_view name, const Activity& activity,
                                          const std::string& reason) const {
  return bpel::standard_fault(dialect_, name, activity.position(), reason);
}

net::TimePoint BpelExecution::time_limit(Place place) const {
  const broker::Account& account = lease().account();
  const net::TimePoint limit =
      account.deadline() != net::never ? account.deadline() : account.start() + limits_.time;
  return place.site->is_compensating ? limit + limits_.time : limit;
}

void BpelExecution::check_still_wanted(const Activity& next, Place place, net::TimePoint /*idle_limit*/) {
  place.strand->throw_if_stopped();
  if (!place.site->is_compensating) {
    if (auto failure = reason_to_stop(next, lease().account().deadline()))
      give_up(std::move(*failure), place);
  }
  if (net::Clock::now() < time_limit(place)) return;
  const InputError why(next.position(), fmt::format("the process was stopped at the broker's run-time of {}",
                                                    format_duration(limits_.time)));
  give_up({Outcome::timed_out, soap::deadline_exceeded(why.what(), {id(), next.name})}, place);
}

void BpelExecution::end(Failure failure) {
  if (!work_.is_stopped()) set_failure(std::move(failure));
  work_.stop_unsheltered();
}

void BpelExecution::halt(Failure failure) {
  end(std::move(failure));
  work_.stop();
  compensations_.stop();
}

void BpelExecution::give_up(Failure failure, Place place) {
  if (place.site->is_compensating) {
    halt(std::move(failure));
  } else {
    end(std::move(failure));
  }
  throw Terminated();
}

void BpelExecution::exit(const Activity& activity, const std::string& why) {
  if (has_answered_ && construct_as<bpel::Exit>(activity) != nullptr) work_.stop();  // which is no failure
  halt({Outcome::failed, {.reason = InputError(activity.position(), why).what()}});
  throw Terminated();
}

// For what no handler took.
void BpelExecution::fail_with(const std::exception_ptr& error) {
  if (work_.is_stopped()) return;
  try {
    std::rethrow_exception(error);
  } catch (const Failure& failure) {
    set_failure(failure);
  } catch (const bpel::Fault& fault) {
    const bool is_standard = fault.name.namespace_uri == bpel::standard_namespace(dialect_);
    std::string detail = fault.data ? bpel::Data::to_xml(*fault.data) : "";
    set_failure({is_standard ? Outcome::failed : Outcome::business_fault,
                 bpel::write_fault(fault.name, std::move(detail), fault.what())});
  } catch (const std::exception& other) {
    halt({Outcome::failed, {.reason = fmt::format("the process could not go on: {}", other.what())}});
  }
}

void BpelExecution::set_failure(Failure failure) {
  give_answer({.fault = failure.fault()});
  failure_.emplace(std::move(failure));
}

void BpelExecution::give_answer(Result result) {
  if (std::exchange(has_answered_, true)) return;
  answer_ = std::move(result);
  answered_.notify();
}

}  // namespace qcws::engine
