#include "engine/execution.h"

#include <fmt/core.h>

#include "engine/step_request.h"

namespace qcws::engine {
namespace {

std::string message_from(const std::optional<xml::Template>& message, const xml::Variables& variables,
                         xml::Element fallback) {
  if (message) return message->render(variables);
  return fallback ? xml::serialize(fallback) : std::string();
}

}  // namespace

Execution::Execution(const Invocation& invocation, const broker::Lease& lease,
                     const broker::Settings& settings, ExecutionRecord& record)
    : invocation_(invocation), lease_(lease), settings_(settings), record_(record) {}

net::Task<std::string> Execution::run() {
  const Program& program = *invocation_.program;
  Scope scope{.last = invocation_.input.value_or(xml::Element())};
  scope.variables.emplace("input", scope.last);
  co_await run(program.process().body, scope);
  co_return message_from(program.reply(), scope.variables, scope.last);
}

net::Task<void> Execution::run(const Activity& activity, Scope& scope) {
  switch (activity.kind) {
    case Activity::Kind::empty:
      break;
    case Activity::Kind::invoke:
      co_await run_step(activity, scope);
      break;
    case Activity::Kind::sequence:
      for (const Activity& child : activity.children) co_await run(child, scope);
      break;
    default:
      throw InputError(activity.position(), "only sequence, invoke and empty can be run");
  }
}

net::Task<void> Execution::run_step(const Activity& step, Scope& scope) {
  const PlannedStep& planned = lease_.planned(step);
  if (!record_.calls.empty() && invocation_.client_gone && invocation_.client_gone()) {
    record_.outcome = Outcome::failed;
    throw soap::FaultError({.reason = fmt::format("the client hung up before step '{}'", step.name)});
  }
  const std::string payload =
      message_from(invocation_.program->compiled(step).request, scope.variables, scope.last);
  const StepRequest request = make_step_request(step.behaviour->call, payload, lease_.catalog().snapshot(),
                                                planned.candidate.service_class, invocation_.version);

  const net::TimePoint start = net::Clock::now();
  const net::TimePoint deadline = call_deadline();
  if (start >= deadline) {
    record_.outcome = Outcome::timed_out;
    throw soap::FaultError(soap::deadline_exceeded(fmt::format("no time was left for step '{}'", step.name),
                                                   {record_.id, step.name}));
  }
  broker::Answer answer = co_await broker::call_provider(lease_.catalog().at(planned.candidate), request.http,
                                                         request.idempotent, deadline);

  const Amount cost = answer.sent ? planned.cost : 0;
  record_.cost += cost;
  record_.calls.push_back({step.name, planned.service_class, planned.provider, planned.level,
                           std::chrono::duration_cast<Duration>(start - invocation_.received), planned.time,
                           answer.time, cost, answer.outcome, answer.problem});
  if (answer.outcome != Outcome::success) fail(planned, answer);

  scope.last = {};
  if (answer.envelope) {
    const auto stored = responses_.insert_or_assign(step.id, std::move(*answer.envelope)).first;
    scope.last = stored->second.payload().value_or(xml::Element());
  }
  scope.variables[step.name] = scope.last;
}

net::TimePoint Execution::call_deadline() const {
  if (!record_.max_time) return net::Clock::now() + settings_.call_timeout;
  return invocation_.received + *record_.max_time - std::min(settings_.answer_margin, *record_.max_time / 10);
}

void Execution::fail(const PlannedStep& step, broker::Answer& answer) {
  record_.outcome = answer.outcome;
  if (answer.fault) throw soap::FaultError(std::move(*answer.fault));

  const soap::FaultPlace place{record_.id, step.name, step.provider};
  if (answer.outcome == Outcome::timed_out) {
    const std::string message =
        fmt::format("provider '{}' did not answer step '{}' within the {} allowed", step.provider, step.name,
                    format_duration(record_.max_time.value_or(settings_.call_timeout)));
    throw soap::FaultError(soap::deadline_exceeded(message, place));
  }
  throw soap::FaultError(soap::provider_failed(
      fmt::format("provider '{}' failed at step '{}': {}", step.provider, step.name, answer.problem), place));
}

}  // namespace qcws::engine
