// A crash takes the instance with it, so a compensation handler is rehearsed when its scope completes: it
// runs on a copy of the variables, and the journal gets the calls that it would make.

#include <algorithm>
#include <ranges>

#include "engine/bpel/execution.h"
#include "net/log.h"

namespace qcws::engine {
namespace {

// Ends a rehearsal.
struct Unforeseeable : std::runtime_error {
  explicit Unforeseeable(const Activity& activity)
      : std::runtime_error(InputError(activity.position(), "this needs the running process").what()) {}
};

// In the order in which they are to be sent.
void take_debts(Installed& finished, std::vector<ForeseenCall>& calls) {
  for (const std::shared_ptr<Debt>& debt : std::exchange(finished.debts, {})) calls.push_back(debt->call());
  for (Installed& inner : std::views::reverse(finished.inner)) take_debts(inner, calls);
}

void forget_value(const std::string& name, bpel::Variables& variables) {
  if (bpel::Value* value = variables.find(name)) value->parts.clear();
}

}  // namespace

Debt::Debt(std::shared_ptr<broker::Journal> journal, ForeseenCall call)
    : journal_(std::move(journal)), call_(std::move(call)), id_(journal_->owe(call_.compensation)) {}

Debt::~Debt() {
  journal_->mark(id_, store::journal::Mark::dropped);
}

void mark_as_due(const std::vector<Installed>& scopes, broker::Journal& journal) {
  for (const Installed& finished : scopes) {
    for (const auto& debt : finished.debts) journal.mark(debt->id(), store::journal::Mark::due);
    mark_as_due(finished.inner, journal);
  }
}

struct BpelExecution::Rehearsal {
  struct Inner {
    std::string name;
    std::vector<ForeseenCall> calls;
  };

  std::vector<Inner> inner;  // the scopes that the handler may compensate, newest first
  std::vector<ForeseenCall> calls;
};

net::Task<void> BpelExecution::foresee_compensation(const Activity& handler, Installed& finished) {
  Rehearsal rehearsal;
  // The inner debts stay in the journal until those that replace them are ready.
  std::vector<Installed> inner = finished.inner;
  for (Installed& each : std::views::reverse(inner)) {
    rehearsal.inner.push_back({construct_as<bpel::Scope>(*each.scope)->name});
    take_debts(each, rehearsal.inner.back().calls);
  }
  const auto variables = std::make_shared<bpel::Variables>(finished.variables->visible());
  try {
    co_await rehearse(handler, variables, rehearsal);
  } catch (const std::runtime_error& obstacle) {
    log::about(lease().subject(), log::Level::debug,
               "after a crash, a compensation handler would stop early: {}", obstacle.what());
  }
  std::vector<ForeseenCall> replaced;
  take_debts(finished, replaced);
  // The journal's debts are paid from the last to the first.
  for (ForeseenCall& call : std::views::reverse(rehearsal.calls))
    finished.debts.push_back(std::make_shared<Debt>(invocation().journal, std::move(call)));
  std::ranges::reverse(finished.debts);
}

net::Task<void> BpelExecution::rehearse(const Activity& activity, std::shared_ptr<bpel::Variables> variables,
                                        Rehearsal& rehearsal) {
  using Kind = Activity::Kind;
  const bpel::Construct& construct = *activity.behaviour->bpel;
  const auto* flow = construct_as<bpel::Flow>(activity);
  const bool is_plain = std::holds_alternative<std::monostate>(construct.what);
  if (const auto* assign = construct_as<bpel::Assign>(activity)) {
    co_await data_.assign(*assign, *variables, address_of_);
  } else if (const auto* invoke = construct_as<bpel::Invoke>(activity)) {
    rehearsal.calls.push_back({&activity,
                               {.step = activity.name,
                                .catalog = lease().shared_catalog(),
                                .level = lease().bound_level(activity),
                                .message = request_for(activity, *invoke, *variables).message,
                                .service_class = activity.service_class,
                                .address = variables->find_partner(invoke->use.partner_link)->address}});
    // Whatever reads the answer then fails, and ends the rehearsal.
    forget_value(invoke->output.variable, *variables);
    for (const auto& part : invoke->output.parts) forget_value(part.variable, *variables);
  } else if (const auto* compensation = construct_as<bpel::Compensate>(activity)) {
    for (Rehearsal::Inner& inner : rehearsal.inner) {
      if (compensation->target.empty() || inner.name == compensation->target)
        std::ranges::copy(std::exchange(inner.calls, {}), std::back_inserter(rehearsal.calls));
    }
  } else if (const auto* scope = construct_as<bpel::Scope>(activity)) {
    const auto own = std::make_shared<bpel::Variables>(variables);
    co_await data_.enter(*scope, *own, address_of_);
    co_await rehearse(activity.children.front(), own, rehearsal);
  } else if (is_plain && activity.kind == Kind::switch_) {
    const Site site{.variables = variables};
    const Place place{.site = &site};
    std::size_t child = 0;
    while (!co_await takes_branch(activity, child, place)) ++child;
    co_await rehearse(activity.children.at(child), variables, rehearsal);
  } else if ((is_plain && activity.kind != Kind::alternatives) || (flow != nullptr && flow->links.empty())) {
    for (const Activity& child : activity.children) co_await rehearse(child, variables, rehearsal);
  } else if (construct_as<bpel::Wait>(activity) == nullptr) {
    throw Unforeseeable(activity);
  }
}

}  // namespace qcws::engine
