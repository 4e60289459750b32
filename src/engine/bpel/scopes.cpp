// Runs scopes, with their fault and termination handlers.

#include <algorithm>

#include <fmt/core.h>

#include "engine/bpel/execution.h"
#include "net/log.h"

namespace qcws::engine {
namespace {

using HandlerKind = bpel::Scope::Handler::Kind;

// Appendix A of WS-BPEL 2.0, less joinFailure.
bool is_fatal_standard_fault(const xml::QName& name, bpel::Dialect dialect) {
  static constexpr auto names = std::to_array<std::string_view>(
      {"ambiguousReceive", "completionConditionFailure", "conflictingReceive", "conflictingRequest",
       "correlationViolation", "invalidBranchCondition", "invalidExpressionValue", "invalidVariables",
       "mismatchedAssignmentFailure", "missingReply", "missingRequest", "scopeInitializationFailure",
       "selectionFailure", "subLanguageExecutionFault", "uninitializedPartnerRole", "uninitializedVariable",
       "unsupportedReference", "xsltInvalidSource", "xsltStylesheetNotFound"});
  return name.namespace_uri == bpel::standard_namespace(dialect) &&
         std::ranges::find(names, name.local_name) != names.end();
}

bpel::Fault as_bpel_fault(const Failure& failure) {
  const char* name = failure.outcome == Outcome::refused     ? "NoPlan"
                     : failure.outcome == Outcome::timed_out ? "DeadlineExceeded"
                                                             : "ProviderFailed";
  // A provider's fault without a detail is its failure too.
  const std::string& own = failure.fault().detail;
  const std::string detail = own.empty() ? soap::provider_failed(failure.what(), {}).detail : own;
  return {{std::string(xml::qcws_namespace), name}, failure.what(), bpel::Data::to_value(detail)};
}

// The order of section 12.5.
enum class Match { name_and_type, name_and_part, name, type, part, any, none };

}  // namespace

const Activity* handler_of(const Activity& scope, HandlerKind kind) {
  const auto& handlers = construct_as<bpel::Scope>(scope)->handlers;
  const auto found = std::ranges::find(handlers, kind, &bpel::Scope::Handler::kind);
  if (found == handlers.end()) return nullptr;
  return &scope.children.at(static_cast<std::size_t>(found - handlers.begin()) + 1);
}

net::Task<bool> BpelExecution::run_scope(const Activity& scope, Place place) {
  const bool isolates = construct_as<bpel::Scope>(scope)->is_isolated && !place.site->is_isolated;
  return isolates ? run_isolated(scope, place) : run_scope_here(scope, place);
}

net::Task<bool> BpelExecution::run_isolated(const Activity& scope, Place place) {
  Site site = *place.site;
  site.is_isolated = true;
  std::optional<Links> held;
  if (site.links != nullptr) {
    // Waiting for a link with the lock in hand could keep its source from running.
    for (const std::size_t link : bpel_.graph().entering(scope)) co_await await_link(link, scope, place);
    site.links = &held.emplace(scope, *site.links);
  }
  const Isolation isolation = co_await isolate(scope, place);
  try {
    const bool has_succeeded = co_await run_scope_here(scope, place.at(site));
    if (held) held->release();
    co_return has_succeeded;
  } catch (...) {
    if (held) held->release();
    throw;
  }
}

net::Task<bool> BpelExecution::run_scope_here(const Activity& scope, Place place) {
  Installed self{.scope = &scope,
                 .variables = std::make_shared<bpel::Variables>(place.site->variables),
                 .undo_mark = undo_log().mark()};
  const std::size_t first_peer = place.site->installed->size();
  try {
    co_await data_.enter(*construct_as<bpel::Scope>(scope), *self.variables, address_of_);
  } catch (const bpel::Fault& fault) {
    throw standard_fault("scopeInitializationFailure", scope,
                         fmt::format("{}: {}", fault.name.local_name, fault.what()));
  }
  Site site = *place.site;
  site.variables = self.variables;
  site.installed = &self.inner;
  const Place inside = place.at(site);

  std::exception_ptr error;
  try {
    co_await run_scope_body(scope, inside);
  } catch (...) {
    error = std::current_exception();
  }
  if (!error) {
    const Activity* handler = invocation().journal ? handler_of(scope, HandlerKind::compensation) : nullptr;
    if (handler != nullptr) co_await foresee_compensation(*handler, self);
    install(std::move(self), first_peer, place);
  } else {
    try {
      co_await handle_fault(scope, error, inside);
    } catch (...) {
      self.has_completed = false;
      if (is_over(place)) install(std::move(self), first_peer, place);
      throw;
    }
    check_replied(scope);
  }
  for (const Activity& child : scope.children) pass_over(child, place);
  co_return !error;
}

net::Task<void> BpelExecution::run_scope_body(const Activity& scope, Place place) {
  Strand strand(*place.strand, Strand::Kind::contained);
  const Place inside = place.on(strand);
  if (handler_of(scope, HandlerKind::alarm) != nullptr) {
    co_await run_with_alarms(scope, inside);
  } else {
    co_await run(scope.children.front(), inside, {});
  }
  check_replied(scope);
}

// Unset if the scope is being terminated. Throws what no handler may take.
std::optional<bpel::Fault> BpelExecution::catchable(const std::exception_ptr& error, Place place) {
  outermost(place).throw_if_stopped();
  try {
    std::rethrow_exception(error);
  } catch (const Terminated&) {
    return std::nullopt;
  } catch (const bpel::Fault& fault) {
    return fault;
  } catch (const Failure& failure) {
    const bool has_deadline = lease().account().deadline() != net::never && !place.site->is_compensating;
    if (failure.outcome == Outcome::timed_out && has_deadline) give_up(failure, place);
    return as_bpel_fault(failure);
  }
}

// Returns only if a handler has dealt with it.
net::Task<void> BpelExecution::handle_fault(const Activity& scope, std::exception_ptr error, Place place) {
  const std::optional<bpel::Fault> fault = catchable(error, place);
  if (!fault) {
    co_await handle_termination(scope, place);
    throw Terminated();
  }
  if (construct_as<bpel::Scope>(scope)->exits_on_standard_fault &&
      is_fatal_standard_fault(fault->name, dialect_))
    exit(scope, fmt::format("the process exited on a standard fault: {}", fault->what()));

  Site site = *place.site;
  site.fault = error;
  const Activity* handler = catch_for(scope, *fault, site);
  co_await run_handler(handler, site, place);
  if (handler == nullptr) std::rethrow_exception(error);
}

net::Task<void> BpelExecution::handle_termination(const Activity& scope, Place place) {
  Site site = *place.site;
  const Activity* handler = handler_of(scope, HandlerKind::termination);
  if (dialect_ == bpel::Dialect::v1_1) {
    handler = catch_for(scope, standard_fault("forcedTermination", scope, "the scope was terminated"), site);
  }
  try {
    co_await run_handler(handler, site, place);
  } catch (const std::runtime_error& fault) {
    log::about(lease().subject(), log::Level::info, "a termination handler failed: {}", fault.what());
  }
}

// Once begun, it is not terminated with the scopes around it. Null is the default handler, which compensates.
net::Task<void> BpelExecution::run_handler(const Activity* handler, Site site, Place place) {
  std::vector<Installed> unreachable;
  site.compensable = std::exchange(site.installed, &unreachable);
  Strand strand(outermost(place), Strand::Kind::contained);
  const Place inside{.strand = &strand, .site = &site};
  if (handler != nullptr) {
    co_await run(*handler, inside, {});
  } else if (!site.compensable->empty()) {
    const std::string all;
    co_await run_compensate(*site.compensable->back().scope, all, inside);
  }
}

// Null if no handler takes the fault. Otherwise `site` gets the handler's fault variable.
const Activity* BpelExecution::catch_for(const Activity& scope, const bpel::Fault& fault, Site& site) const {
  // BPEL4WS 1.1 declares the variable outside the handler.
  const auto outside = [&](const bpel::Scope::Handler& handler) {
    return handler.fault_type ? nullptr : site.variables->find(handler.fault_variable);
  };
  const auto type_for = [&](const bpel::Scope::Handler& handler) {
    const bpel::Value* declared = outside(handler);
    return handler.fault_type.value_or(declared != nullptr ? declared->type : fault.data->type);
  };
  const auto match = [&](const bpel::Scope::Handler& handler) {
    if (handler.kind == HandlerKind::catch_all) return Match::any;
    if (handler.kind != HandlerKind::catch_ || (handler.fault && *handler.fault != fault.name))
      return Match::none;
    if (handler.fault_variable.empty()) return handler.fault ? Match::name : Match::any;
    if (!fault.data) return handler.fault && !handler.fault_type ? Match::name : Match::none;
    const bpel::Type type = type_for(handler);
    if (!data_.fit(*fault.data, type)) return Match::none;
    if (bpel::Data::is_exact(*fault.data, type)) return handler.fault ? Match::name_and_type : Match::type;
    return handler.fault ? Match::name_and_part : Match::part;
  };

  const auto& handlers = construct_as<bpel::Scope>(scope)->handlers;
  const auto best = std::ranges::min_element(handlers, {}, match);
  if (best == handlers.end() || match(*best) == Match::none) return nullptr;
  if (!best->fault_variable.empty() && fault.data) {
    bpel::Value value = data_.fit(*fault.data, type_for(*best)).value();
    if (bpel::Value* declared = outside(*best)) {
      *declared = std::move(value);
    } else {
      site.variables = std::make_shared<bpel::Variables>(site.variables);
      site.variables->declare(best->fault_variable, std::move(value));
    }
  }
  return &scope.children.at(static_cast<std::size_t>(best - handlers.begin()) + 1);
}

// Isolated scopes take turns, which makes them serializable.
net::Task<BpelExecution::Isolation> BpelExecution::isolate(const Activity& scope, Place place) {
  while (is_isolated_) co_await wait_in(awaiting_isolation_, scope, place);
  is_isolated_ = true;
  co_return Isolation(this, [](BpelExecution* execution) {
    execution->is_isolated_ = false;
    execution->awaiting_isolation_.wake_all();
  });
}

}  // namespace qcws::engine
