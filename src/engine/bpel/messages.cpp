// Runs receive, pick, reply and invoke.

#include <algorithm>

#include <fmt/core.h>

#include "bpel/wire.h"
#include "engine/bpel/execution.h"
#include "engine/step_request.h"

namespace qcws::engine {
namespace {

bool names_data(const bpel::MessageData& data) {
  return !data.variable.empty() || !data.parts.empty();
}

bpel::Message response_in(const broker::Answer& answer, const bpel::Operation& operation,
                          const soap::Operation& binding) {
  if (!answer.envelope) return bpel::read_response(operation, binding, {});
  return bpel::read_response(operation, binding, answer.envelope->payload().value_or(xml::Element()),
                             answer.envelope->headers());
}

// Null if the rehearsal did not foresee this call.
std::shared_ptr<Debt> take_debt(Debts* debts, const Activity& step) {
  if (debts == nullptr) return nullptr;
  const auto found =
      std::ranges::find_if(*debts, [&](const auto& debt) { return debt->call().step == &step; });
  if (found == debts->end()) return nullptr;
  std::shared_ptr<Debt> debt = *found;
  debts->erase(found);
  return debt;
}

}  // namespace

net::Task<void> BpelExecution::run_receive(const Activity& activity, const bpel::Receive& receive,
                                           std::size_t use, Place place) {
  const BpelProgram::Use& used = bpel_.uses(activity).at(use);
  if (!request_ || used.operation != invocation().operation) {
    throw InputError(receive.position,
                     "the process waits for a second message, which the broker cannot deliver");
  }
  const bpel::Message request = *std::exchange(request_, std::nullopt);
  if (used.operation->output != nullptr) {
    open_request_ = {used, receive.use.message_exchange};
  } else {
    give_answer({.is_one_way = true});
  }
  if (names_data(receive.message)) {
    data_.incoming(request, used.operation->input->name, receive.message, *place.site->variables,
                   receive.position);
  }
  if (awaiting_start_.empty()) co_return;
  awaiting_start_.wake_all();
  co_await net::sleep_for({});  // alarms are set by the variables as they are now
}

net::Task<void> BpelExecution::run_pick(const Activity& activity, const bpel::Pick& pick, Place place) {
  const std::vector<BpelProgram::Use>& uses = bpel_.uses(activity);
  const auto found = std::ranges::find(uses, invocation().operation, &BpelProgram::Use::operation);
  if (found == uses.end()) throw InputError(activity.position(), "this <pick> does not take the request");
  const auto branch = static_cast<std::size_t>(found - uses.begin());
  co_await run_receive(activity, pick.messages[branch], branch, place);
  co_await run_branch(activity, branch, place, {});
}

void BpelExecution::run_reply(const Activity& activity, const bpel::Reply& reply, Place place) {
  const BpelProgram::Use& use = bpel_.uses(activity).front();
  const bpel::Operation& operation = *use.operation;
  if (!open_request_ || open_request_->use != use ||
      open_request_->message_exchange != reply.use.message_exchange) {
    throw standard_fault("missingRequest", activity,
                         fmt::format("no request for '{}' awaits a reply", operation.name));
  }
  bpel::Variables& variables = *place.site->variables;
  const Position& position = activity.behaviour->position;
  if (reply.fault) {
    std::string detail;
    const bpel::DeclaredFault* declared = operation.find_fault(*reply.fault);
    if (declared != nullptr && names_data(reply.message)) {
      const bpel::MessageType& type = *declared->message;
      detail = bpel::fault_detail(type, data_.outgoing(reply.message, type.name, variables, position));
    } else if (!reply.message.variable.empty()) {
      detail = bpel::Data::to_xml(data_.read(reply.message.variable, variables, position));
    }
    set_failure({Outcome::business_fault, bpel::write_fault(*reply.fault, std::move(detail))});
  } else {
    bpel::WireMessage wire = bpel::write_response(
        operation, data_.outgoing(reply.message, operation.output->name, variables, position));
    give_answer({.output = std::move(wire.body), .headers = std::move(wire.headers)});
  }
  open_request_.reset();
}

// No reply can follow the end of the scope that declares the request's partner link or message exchange.
void BpelExecution::check_replied(const Activity& scope) const {
  if (!open_request_) return;
  const bpel::Scope& declared = *construct_as<bpel::Scope>(scope);
  const auto is_its_link = [&](const bpel::PartnerLink& link) { return &link == open_request_->use.link; };
  if (&scope == &program().process().body || std::ranges::any_of(declared.partner_links, is_its_link) ||
      std::ranges::count(declared.message_exchanges, open_request_->message_exchange) > 0) {
    throw standard_fault(
        "missingReply", scope,
        fmt::format("the request for '{}' was given no reply", open_request_->use.operation->name));
  }
}

BpelExecution::BoundRequest BpelExecution::request_for(const Activity& step, const bpel::Invoke& invoke,
                                                       bpel::Variables& variables) {
  const bpel::Operation& operation = *bpel_.uses(step).front().operation;
  const Position& position = step.behaviour->position;
  const discovery::Snapshot& snapshot = lease().catalog().snapshot();
  const ServiceClass* service_class = snapshot.catalog.find_class(step.service_class);
  if (service_class == nullptr)
    throw InputError(position, fmt::format("the catalog has no class '{}'", step.service_class));

  const soap::Operation& binding = bpel::partner_binding(operation, snapshot.interface_of(*service_class));
  bpel::WireMessage wire = bpel::write_request(
      operation, binding, data_.outgoing(invoke.input, operation.input->name, variables, position));
  const auto message = std::make_shared<const broker::Message>(
      make_bound_request(*service_class, operation.name, binding.binding(invocation().version),
                         std::exchange(wire.body, {}), std::move(wire.headers), invocation()));
  return {message, &binding};
}

net::Task<void> BpelExecution::run_invoke(const Activity& step, const bpel::Invoke& invoke, Place place) {
  const bpel::Operation& operation = *bpel_.uses(step).front().operation;
  bpel::Variables& variables = *place.site->variables;
  const Position& position = step.behaviour->position;
  const BoundRequest request = request_for(step, invoke, variables);
  const std::shared_ptr<const broker::Message>& message = request.message;

  check_still_wanted(step, place, net::never);
  if (++usage_at(place).calls > limits_.max_calls) {
    throw InputError(
        position, fmt::format("the process was stopped at the broker's max-calls of {}", limits_.max_calls));
  }
  const std::shared_ptr<Debt> debt = take_debt(place.site->debts, step);
  const broker::CallOptions options{.address = variables.find_partner(invoke.use.partner_link)->address,
                                    .stop = place.strand->stop_for_calls(),
                                    .journal = invocation().journal,
                                    .compensates = place.site->is_compensating,
                                    .debt = debt ? debt->id() : 0};
  broker::StepResult result;
  if (place.site->is_compensating) {
    result = co_await call_to_compensate(step, message, options);
    // The client is told at once, and the handler waits for the store.
    while (result.is_unrecorded) {
      end({Outcome::refused, broker::fault_for(result, lease(), step, id())});
      if (!co_await options.journal->until_writable()) break;
      result = co_await call_to_compensate(step, message, options);
    }
  } else {
    result = co_await broker::call_step(lease(), step, message, options);
  }
  if (result.given_up || result.answer.outcome != Outcome::success) {
    if (result.in_doubt || (result.given_up && !message->idempotent)) undo_log().add_lasting(step);
    throw_for(result, step, place);
  }
  if (!message->idempotent && !place.site->is_compensating) undo_log().add_lasting(step);
  if (!names_data(invoke.output)) co_return;

  try {
    data_.incoming(response_in(result.answer, operation, *request.binding), operation.output->name,
                   invoke.output, variables, position);
  } catch (const InputError& error) {
    const std::string provider = result.level != nullptr ? result.level->provider->name : "";
    throw Failure(Outcome::failed,
                  soap::provider_failed(fmt::format("the answer to step '{}' does not fit its WSDL: {}",
                                                    step.name, error.what()),
                                        {id(), step.name, provider}));
  }
}

void BpelExecution::throw_for(broker::StepResult& result, const Activity& step, Place place) {
  if (result.given_up) throw Terminated();
  const Outcome outcome = result.answer.outcome;
  if (outcome == Outcome::business_fault) {
    const bpel::PartnerFault fault =
        bpel::read_fault(*bpel_.uses(step).front().operation, *result.answer.fault);
    std::optional<bpel::Value> data;
    if (fault.type != nullptr) {
      data = data_.to_value(fault.message, fault.type->name);
    } else if (!fault.element.empty()) {
      data = bpel::Data::to_value(fault.element);
    }
    throw bpel::Fault(fault.name, fmt::format("from step '{}': {}", step.name, result.answer.fault->reason),
                      std::move(data));
  }
  Failure failure(outcome, broker::fault_for(result, lease(), step, id()), &step);
  const bool is_late = !place.site->is_compensating && net::Clock::now() >= lease().account().deadline();
  if (is_late || result.is_unrecorded) give_up(std::move(failure), place);
  throw std::move(failure);
}

net::Task<broker::StepResult> BpelExecution::call_to_compensate(
    const Activity& step, std::shared_ptr<const broker::Message> message, broker::CallOptions options) {
  const broker::Compensation compensation{.step = step.name,
                                          .catalog = lease().shared_catalog(),
                                          .level = step.ties ? lease().level_of(step.ties->partner) : nullptr,
                                          .message = message,
                                          .service_class = step.service_class};
  lease().lend_slots();
  broker::CompensationLease alone(lease().broker(), compensation, invocation().received, lease().subject());
  broker::Lease& own = alone.lease;
  broker::StepResult result;
  if (co_await own.reserve()) {
    result = co_await broker::call_step(own, alone.step, message, options);
  } else {
    result.answer = {.outcome = Outcome::refused, .sent = false, .problem = own.first_plan().reason};
  }
  std::vector<CallRecord> calls = own.account().calls();
  for (CallRecord& call : calls) call.purpose = Purpose::compensation;
  lease().account().add_calls(std::move(calls));
  co_return result;
}

}  // namespace qcws::engine
