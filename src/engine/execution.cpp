#include "engine/execution.h"

#include <algorithm>

#include <fmt/core.h>

#include "engine/step_request.h"

namespace qcws::engine {

broker::Terms terms_for(const Invocation& invocation, const std::string& id) {
  const Process& process = invocation.program->process();
  return {.body = &process.body,
          .operations = invocation.program->operations(),
          .requirements = tightened(process.requirements, invocation.requirements),
          .start = invocation.received,
          .last_catalog = &invocation.program->last_catalog,
          .abandoned = invocation.client_gone,
          .subject = {id, invocation.trace_id}};
}

void count_run(monitor::Meters& meters, const Program& program, bool is_inline,
               const monitor::Ending& ending) {
  meters.count_execution(program.run_series, monitor::process_kind, program.counted_name(is_inline), ending);
}

void keep_record(store::AsyncStore& store, broker::Journal* journal, ExecutionRecord record, bool is_over) {
  if (journal != nullptr) {
    journal->keep(std::move(record), is_over);
  } else {
    store.record(std::move(record));
  }
}

struct Execution::FlowRun {
  const Activity& flow;
  Place outside;
  Value input;
  Branches branches;
  std::vector<std::size_t> waiting_for;  // by child: how many predecessors are not done
  std::vector<Value> outputs;
};

Execution::Execution(const Invocation& invocation, broker::Lease& lease, const std::string& id)
    : invocation_(invocation), program_(*invocation.program), lease_(lease), id_(id) {
  if (invocation.journal)
    invocation.journal->begin(lease, program_.process().body, id, program_.process().name);
}

net::Task<std::string> Execution::run_short_form() {
  const Value input{invocation_.input.value_or(xml::Element())};
  Scope scope(input);
  Strand strand;
  const Place top{&strand, &scope};
  const Value last = co_await run(program_.process().body, top, input);
  co_return scope.text_of(program_.reply(), last);
}

net::Task<Value> Execution::run(const Activity& activity, Place place, Value last) {
  lease_.progress().enter(activity, net::Clock::now());
  return run_by_kind(activity, place, std::move(last));
}

net::Task<Value> Execution::run_by_kind(const Activity& activity, Place place, Value last) {
  switch (activity.kind) {
    case Activity::Kind::invoke:
      return run_step(activity, place, std::move(last));
    case Activity::Kind::flow:
      return run_flow(activity, place, std::move(last));
    case Activity::Kind::alternatives:
      return run_alternatives(activity, place, std::move(last));
    case Activity::Kind::switch_:
      return run_switch(activity, place, std::move(last));
    case Activity::Kind::while_:
      return run_while(activity, place, std::move(last));
    case Activity::Kind::wait:
      return run_wait(activity, place, std::move(last));
    case Activity::Kind::subprocess:
      return run_subprocess(activity, place, std::move(last));
    case Activity::Kind::empty:
    case Activity::Kind::sequence:
      break;
  }
  return run_sequence(activity, place, std::move(last));
}

net::Task<Value> Execution::run_sequence(const Activity& sequence, Place place, Value last) {
  for (const Activity& child : sequence.children) last = co_await run(child, place, last);
  co_return last;
}

net::Task<Value> Execution::run_flow(const Activity& flow, Place place, Value last) {
  if (flow.children.empty()) co_return last;
  // A fault in BPEL stops its whole scope at once.
  const Strand::Kind kind = place.site != nullptr ? Strand::Kind::spreading : Strand::Kind::contained;
  FlowRun state{flow, place, std::move(last), {*place.strand, kind}};
  state.outputs.resize(flow.children.size());
  for (std::size_t child = 0; child < flow.children.size(); ++child) {
    state.waiting_for.push_back(flow.children[child].predecessors.size());
    if (state.waiting_for[child] == 0) state.branches.start(run_flow_child(state, child));
  }
  co_await state.branches.join();
  co_return state.outputs.back();
}

net::Task<void> Execution::run_flow_child(FlowRun& state, std::size_t child) {
  const std::vector<Activity>& children = state.flow.children;
  const std::vector<std::size_t>& predecessors = children[child].predecessors;
  const Value last = predecessors.empty() ? state.input : state.outputs[std::ranges::max(predecessors)];
  const Place inside = state.outside.on(state.branches.strand());
  state.outputs[child] = co_await run(children[child], inside, last);
  lease_.progress().finish(children[child]);
  for (std::size_t next = 0; next < children.size(); ++next) {
    const auto edges = static_cast<std::size_t>(std::ranges::count(children[next].predecessors, child));
    state.waiting_for[next] -= edges;
    if (edges > 0 && state.waiting_for[next] == 0) state.branches.start(run_flow_child(state, next));
  }
}

net::Task<bool> Execution::takes_branch(const Activity& choice, std::size_t child, Place place) {
  const std::optional<xml::XPath>& condition = program_.compiled(choice).conditions.at(child);
  co_return !condition || condition->to_boolean(place.scope->variables());
}

net::Task<Value> Execution::run_switch(const Activity& choice, Place place, Value last) {
  std::size_t child = 0;
  while (!co_await takes_branch(choice, child, place)) ++child;
  co_return co_await run_branch(choice, child, place, std::move(last));
}

net::Task<Value> Execution::run_branch(const Activity& choice, std::size_t child, Place place, Value last) {
  const Activity& taken = choice.children.at(child);
  for (const Activity& other : choice.children) {
    if (&other != &taken) pass_over(other, place);
  }
  return run(taken, place, std::move(last));
}

net::Task<bool> Execution::goes_round(const Activity& loop, std::int64_t /*round*/, Place place) {
  return takes_branch(loop, 0, place);
}

void Execution::check_bound(const Activity& loop, std::int64_t round) {
  if (loop.is_unbounded || round < loop.max_iterations) return;
  throw InputError(
      loop.position(),
      fmt::format("the loop's condition still holds after its maxIterations of {}", loop.max_iterations));
}

net::Task<Value> Execution::run_while(const Activity& loop, Place place, Value last) {
  net::TimePoint deadline = lease_.call_deadline(net::Clock::now());
  for (std::int64_t round = 0; co_await goes_round(loop, round, place); ++round) {
    check_bound(loop, round);
    const std::size_t calls_before = lease_.account().calls().size();
    last = co_await run(loop.children.front(), place, last);
    lease_.progress().finish(loop.children.front());
    if (lease_.account().calls().size() > calls_before) {
      deadline = lease_.call_deadline(net::Clock::now());
    } else {
      co_await net::sleep_for({});  // a round without a call would never let other requests in
      check_still_wanted(loop, place, deadline);
    }
  }
  lease_.progress().finish(loop);
  co_return last;
}

net::Task<Value> Execution::run_wait(const Activity& wait, Place place, Value last) {
  co_await pause(wait, place, net::Clock::now() + wait.duration);
  co_return last;
}

net::Task<void> Execution::pause(const Activity& activity, Place place, net::TimePoint until) {
  until = std::min(until, time_limit(place));
  for (bool is_due = false; !is_due && !place.strand->is_stopped();) {
    is_due = !co_await place.strand->wait_until(until);
  }
  check_still_wanted(activity, place, net::never);
}

net::Task<Value> Execution::run_subprocess(const Activity& call, Place place, Value last) {
  const Program::Compiled& compiled = program_.compiled(call);
  const Value input = place.scope->value_of(compiled.request, last);
  Scope inner(input);
  const Place inside{place.strand, &inner};
  last = co_await run(call.children.front(), inside, input);
  last = inner.value_of(compiled.reply, last);
  place.scope->set(call.name, last);
  co_return last;
}

net::Task<Value> Execution::run_step(const Activity& step, Place place, Value last) {
  const Program::Compiled& compiled = program_.compiled(step);
  const auto message = message_for(step, step.behaviour->call, place.scope->text_of(compiled.request, last));
  check_still_wanted(step, place, net::never);
  const broker::CallOptions options{.journal = invocation_.journal};
  broker::StepResult result = co_await broker::call_step(lease_, step, message, options);

  const Outcome outcome = result.answer.outcome;
  if (outcome != Outcome::success) {
    if (result.in_doubt) undo_.add_lasting(step);
    throw Failure(outcome, broker::fault_for(result, lease_, step, id_),
                  is_answer(outcome) || result.is_unrecorded ? nullptr : &step);
  }

  last = {};
  if (result.answer.envelope) {
    const auto envelope = std::make_shared<const soap::Envelope>(std::move(*result.answer.envelope));
    last = {envelope->payload().value_or(xml::Element()), envelope};
  }
  place.scope->set(step.name, last);
  if (const std::optional<Call>& undoing = step.behaviour->compensation) {
    // Made now, since a later round of a loop replaces the variables.
    auto request = message_for(step, *undoing, place.scope->text_of(compiled.compensation, last));
    broker::Compensation owed{step.name, lease_.shared_catalog(), result.level, std::move(request),
                              step.service_class};
    if (invocation_.journal) owed.debt = invocation_.journal->owe(owed);
    undo_.add(step, std::move(owed));
  } else if (!message->idempotent) {
    undo_.add_lasting(step);
  }
  co_return last;
}

std::shared_ptr<const broker::Message> Execution::message_for(const Activity& step, const Call& call,
                                                              const std::string& payload) const {
  return std::make_shared<const broker::Message>(
      make_step_request(step, call, payload, lease_.catalog().snapshot(), invocation_));
}

void Execution::check_still_wanted(const Activity& next, Place place, net::TimePoint idle_limit) {
  place.strand->throw_if_stopped();
  if (auto failure = reason_to_stop(next, std::min(idle_limit, time_limit(place)))) throw std::move(*failure);
}

std::optional<Failure> Execution::reason_to_stop(const Activity& next, net::TimePoint deadline) const {
  const auto label = [&] {
    return next.name.empty() && program_.process().bpel ? fmt::format("line {}", next.position().line)
                                                        : fmt::format("'{}'", next.name);
  };
  if (!lease_.account().calls().empty() && invocation_.client_gone && invocation_.client_gone()) {
    return Failure(Outcome::failed, {.reason = "the client hung up before " + label()});
  }
  if (net::Clock::now() < deadline) return std::nullopt;
  return Failure(Outcome::timed_out,
                 soap::deadline_exceeded("no time was left for " + label(), {id_, next.name}));
}

}  // namespace qcws::engine
