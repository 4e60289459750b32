#include "engine/execution.h"

#include <algorithm>

#include <fmt/core.h>

#include "engine/step_request.h"
#include "net/task_group.h"

namespace qcws::engine {

struct Execution::FlowRun {
  const Activity& flow;
  Scope& scope;
  Value input;
  std::vector<std::size_t> waiting_for;  // by child: how many predecessors are not done
  std::vector<Value> outputs;
  net::TaskGroup group;
};

Execution::Execution(const Invocation& invocation, const broker::Lease& lease,
                     const broker::Settings& settings, ExecutionRecord& record)
    : invocation_(invocation),
      program_(*invocation.program),
      lease_(lease),
      settings_(settings),
      record_(record) {}

net::Task<std::string> Execution::run() {
  const Value input{invocation_.input.value_or(xml::Element())};
  Scope scope(input);
  const Value last = co_await run(program_.process().body, scope, input);
  co_return scope.text_of(program_.reply(), last);
}

net::Task<Value> Execution::run(const Activity& activity, Scope& scope, Value last) {
  switch (activity.kind) {
    case Activity::Kind::invoke:
      return run_step(activity, scope, std::move(last));
    case Activity::Kind::flow:
      return run_flow(activity, scope, std::move(last));
    case Activity::Kind::alternatives:
      return run_alternatives(activity, scope, std::move(last));
    case Activity::Kind::switch_:
      return run(branch_of(activity, scope), scope, std::move(last));
    case Activity::Kind::while_:
      return run_while(activity, scope, std::move(last));
    case Activity::Kind::wait:
      return run_wait(activity, std::move(last));
    case Activity::Kind::subprocess:
      return run_subprocess(activity, scope, std::move(last));
    case Activity::Kind::empty:
    case Activity::Kind::sequence:
      break;
  }
  return run_sequence(activity, scope, std::move(last));
}

net::Task<Value> Execution::run_sequence(const Activity& sequence, Scope& scope, Value last) {
  for (const Activity& child : sequence.children) last = co_await run(child, scope, last);
  co_return last;
}

net::Task<Value> Execution::run_flow(const Activity& flow, Scope& scope, Value last) {
  if (flow.children.empty()) co_return last;
  FlowRun state{flow, scope, std::move(last)};
  state.outputs.resize(flow.children.size());
  for (std::size_t child = 0; child < flow.children.size(); ++child) {
    state.waiting_for.push_back(flow.children[child].predecessors.size());
    if (state.waiting_for[child] == 0) state.group.start(run_flow_child(state, child));
  }
  co_await state.group.join();
  co_return state.outputs.back();
}

net::Task<void> Execution::run_flow_child(FlowRun& state, std::size_t child) {
  const std::vector<Activity>& children = state.flow.children;
  const std::vector<std::size_t>& predecessors = children[child].predecessors;
  const Value last = predecessors.empty() ? state.input : state.outputs[std::ranges::max(predecessors)];
  try {
    state.outputs[child] = co_await run(children[child], state.scope, last);
  } catch (...) {
    if (!first_failure_) first_failure_ = std::current_exception();
    std::rethrow_exception(first_failure_);
  }
  for (std::size_t next = 0; next < children.size(); ++next) {
    const auto edges = static_cast<std::size_t>(std::ranges::count(children[next].predecessors, child));
    state.waiting_for[next] -= edges;
    if (edges > 0 && state.waiting_for[next] == 0) state.group.start(run_flow_child(state, next));
  }
}

net::Task<Value> Execution::run_alternatives(const Activity& alternatives, Scope& scope, Value last) {
  const std::vector<Activity>& children = alternatives.children;
  const std::vector<std::size_t>& routes = lease_.plan().routes;
  std::vector<std::size_t> to_run;
  for (std::size_t child = 0; child < children.size(); ++child) {
    if (std::ranges::find(routes, children[child].id) != routes.end()) to_run.push_back(child);
  }
  while (!to_run.empty()) {
    const auto next = std::ranges::find_if(to_run, [&](std::size_t child) {
      return std::ranges::find_first_of(to_run, children[child].predecessors) == to_run.end();
    });
    last = co_await run(children[*next], scope, last);
    to_run.erase(next);
  }
  co_return last;
}

const Activity& Execution::branch_of(const Activity& choice, const Scope& scope) const {
  const auto& conditions = program_.compiled(choice).conditions;
  const auto taken = std::ranges::find_if(conditions, [&](const auto& condition) {
    return !condition || condition->to_boolean(scope.variables());
  });
  return choice.children.at(static_cast<std::size_t>(taken - conditions.begin()));
}

net::Task<Value> Execution::run_while(const Activity& loop, Scope& scope, Value last) {
  const xml::XPath& condition = *program_.compiled(loop).conditions.front();
  net::TimePoint deadline = call_deadline();
  for (std::int64_t round = 0; condition.to_boolean(scope.variables()); ++round) {
    if (round == loop.max_iterations) {
      throw InputError(loop.position(),
                       fmt::format("the loop's condition still holds after its maxIterations of {}", round));
    }
    const std::size_t calls_before = record_.calls.size();
    last = co_await run(loop.children.front(), scope, last);
    if (record_.calls.size() > calls_before) {
      deadline = call_deadline();
    } else {
      co_await net::sleep_for({});  // a round without a call would never let other requests in
      check_still_wanted(loop, deadline);
    }
  }
  co_return last;
}

net::Task<Value> Execution::run_wait(const Activity& wait, Value last) {
  const net::TimePoint deadline = record_.max_time ? call_deadline() : net::never;
  co_await net::sleep_until(std::min(net::Clock::now() + wait.duration, deadline));
  check_still_wanted(wait, deadline);
  co_return last;
}

net::Task<Value> Execution::run_subprocess(const Activity& call, Scope& scope, Value last) {
  const Program::Compiled& compiled = program_.compiled(call);
  const Value input = scope.value_of(compiled.request, last);
  Scope inner(input);
  last = co_await run(call.children.front(), inner, input);
  last = inner.value_of(compiled.reply, last);
  scope.set(call.name, last);
  co_return last;
}

net::Task<Value> Execution::run_step(const Activity& step, Scope& scope, Value last) {
  const PlannedStep& planned = lease_.planned(step);
  const std::string payload = scope.text_of(program_.compiled(step).request, last);
  const StepRequest request = make_step_request(step.behaviour->call, payload, lease_.catalog().snapshot(),
                                                planned.candidate.service_class, invocation_.version);

  const net::TimePoint deadline = call_deadline();
  check_still_wanted(step, deadline);
  const net::TimePoint start = net::Clock::now();
  broker::Answer answer = co_await broker::call_provider(lease_.catalog().at(planned.candidate), request.http,
                                                         request.idempotent, deadline);

  const Amount cost = answer.sent ? planned.cost : 0;
  record_.cost += cost;
  record_.calls.push_back({step.name, planned.service_class, planned.provider, planned.level,
                           std::chrono::duration_cast<Duration>(start - invocation_.received), planned.time,
                           answer.time, cost, answer.outcome, answer.problem});
  if (answer.outcome != Outcome::success) fail(planned, answer);

  last = {};
  if (answer.envelope) {
    const auto envelope = std::make_shared<const soap::Envelope>(std::move(*answer.envelope));
    last = {envelope->payload().value_or(xml::Element()), envelope};
  }
  scope.set(step.name, last);
  co_return last;
}

void Execution::check_still_wanted(const Activity& next, net::TimePoint deadline) {
  if (first_failure_) std::rethrow_exception(first_failure_);
  if (!record_.calls.empty() && invocation_.client_gone && invocation_.client_gone()) {
    fail(Outcome::failed, {.reason = fmt::format("the client hung up before '{}'", next.name)});
  }
  if (net::Clock::now() >= deadline) {
    fail(Outcome::timed_out, soap::deadline_exceeded(fmt::format("no time was left for '{}'", next.name),
                                                     {record_.id, next.name}));
  }
}

net::TimePoint Execution::call_deadline() const {
  if (!record_.max_time) return net::Clock::now() + settings_.call_timeout;
  return invocation_.received + *record_.max_time - std::min(settings_.answer_margin, *record_.max_time / 10);
}

void Execution::fail(const PlannedStep& step, broker::Answer& answer) {
  if (answer.fault) fail(answer.outcome, std::move(*answer.fault));

  const soap::FaultPlace place{record_.id, step.name, step.provider};
  if (answer.outcome == Outcome::timed_out) {
    const std::string message =
        fmt::format("provider '{}' did not answer step '{}' within the {} allowed", step.provider, step.name,
                    format_duration(record_.max_time.value_or(settings_.call_timeout)));
    fail(answer.outcome, soap::deadline_exceeded(message, place));
  }
  fail(answer.outcome, soap::provider_failed(fmt::format("provider '{}' failed at step '{}': {}",
                                                         step.provider, step.name, answer.problem),
                                             place));
}

void Execution::fail(Outcome outcome, soap::Fault fault) {
  if (!first_failure_) record_.outcome = outcome;
  throw soap::FaultError(std::move(fault));
}

}  // namespace qcws::engine
