// Installs and runs compensation handlers.

#include <algorithm>
#include <iterator>
#include <ranges>

#include "engine/bpel/execution.h"
#include "model/limits.h"
#include "net/log.h"

namespace qcws::engine {
namespace {

// A handler runs at most once.
std::vector<Installed> uninstall(std::vector<Installed>& from,
                                 const std::function<bool(const Installed&)>& is_chosen) {
  const auto chosen = std::stable_partition(from.begin(), from.end(), std::not_fn(is_chosen));
  std::vector<Installed> taken(std::make_move_iterator(chosen), std::make_move_iterator(from.end()));
  from.erase(chosen, from.end());
  return taken;
}

// A scope that ended before `finished` may still have waited for something inside it, and then must be
// compensated first.
void put_before_dependants(std::vector<Installed>& peers, std::size_t first_peer, const LinkGraph& graph) {
  std::vector<const Activity*> moved{peers.back().scope};
  std::vector<const Activity*> others;
  for (std::size_t peer = first_peer; peer + 1 < peers.size(); ++peer) {
    const Activity* scope = peers[peer].scope;
    if (scope == moved.front() || std::ranges::count(moved, scope) + std::ranges::count(others, scope) > 0)
      continue;
    const auto is_needed = [&](const Activity* earlier) { return graph.depends_on(*scope, *earlier); };
    (std::ranges::any_of(moved, is_needed) ? moved : others).push_back(scope);
  }
  moved.erase(moved.begin());
  std::stable_partition(peers.begin() + static_cast<std::ptrdiff_t>(first_peer), peers.end(),
                        [&](const Installed& peer) { return std::ranges::count(moved, peer.scope) == 0; });
}

}  // namespace

// Its peers from `first_peer` on have completed since it began.
void BpelExecution::install(Installed finished, std::size_t first_peer, Place place) {
  const Activity& scope = *finished.scope;
  const bool has_handler =
      finished.has_completed && handler_of(scope, bpel::Scope::Handler::Kind::compensation) != nullptr;
  if (!has_handler && finished.inner.empty()) return;
  if (has_handler) undo_log().cover(scope, finished.undo_mark);
  std::vector<Installed>& peers = *place.site->installed;
  bpel::Snapshots& snapshots = usage_at(place).snapshots;
  finished.charge = snapshots.charge(*finished.variables);
  peers.push_back(std::move(finished));
  if (first_peer + 1 < peers.size() && bpel_.graph().has_links())
    put_before_dependants(peers, first_peer, bpel_.graph());
  if (snapshots.bytes() <= work_limits.snapshot_memory || is_over(place)) return;
  const InputError why(scope.position(),
                       fmt::format("the process was stopped at the broker's snapshot-memory of {} bytes",
                                   work_limits.snapshot_memory));
  give_up({Outcome::failed, soap::bad_request(why.what(), id())}, place);
}

net::Task<void> BpelExecution::run_compensate(const Activity& activity, const std::string& target,
                                              Place place) {
  if (place.site->compensable == nullptr)
    throw InputError(activity.position(), "only a handler may compensate");
  check_still_wanted(activity, place, net::never);
  std::vector<Installed> scopes = uninstall(*place.site->compensable, [&](const Installed& finished) {
    return target.empty() || construct_as<bpel::Scope>(*finished.scope)->name == target;
  });
  co_await compensate(std::move(scopes), place);
}

// Newest first. The deadline does not cut it short, since the handlers would be lost.
net::Task<void> BpelExecution::compensate(std::vector<Installed> scopes, Place place) {
  Strand strand(*place.strand, Strand::Kind::sheltered);
  if (invocation().journal) mark_as_due(scopes, *invocation().journal);
  for (; !scopes.empty(); scopes.pop_back()) {
    try {
      co_await compensate_one(scopes.back(), place.on(strand));
    } catch (const std::runtime_error& fault) {
      if (!work_.is_stopped()) throw;
      // Nothing is left to catch it, so the others get their turn.
      log::about(lease().subject(), log::Level::error, "the scope at line {} could not be compensated: {}",
                 scopes.back().scope->position().line, fault.what());
    }
    if (scopes.size() > 1) co_await net::sleep_for({});  // a loop may have left very many
  }
}

net::Task<void> BpelExecution::compensate_one(Installed& finished, Place place) {
  const Activity& scope = *finished.scope;
  const Activity* handler =
      finished.has_completed ? handler_of(scope, bpel::Scope::Handler::Kind::compensation) : nullptr;
  std::vector<Installed> unreachable;
  Site site{.variables = finished.variables,
            .installed = &unreachable,
            .compensable = &finished.inner,
            .is_isolated = place.site->is_isolated,
            .is_compensating = true,
            .debts = finished.debts.empty() ? place.site->debts : &finished.debts};
  // A fault in this handler must not stop those that follow it.
  Strand strand(*place.strand, Strand::Kind::contained);
  const Place inside{.strand = &strand, .site = &site};

  Isolation isolation(nullptr, nullptr);
  if (construct_as<bpel::Scope>(scope)->is_isolated && !site.is_isolated) {
    isolation = co_await isolate(scope, inside);
    site.is_isolated = true;
  }
  if (handler != nullptr) {
    co_await run(*handler, inside, {});
  } else {
    co_await compensate(std::move(finished.inner), inside);
  }
}

net::Task<bool> BpelExecution::take_back(const Activity& child, std::size_t since, Place place) {
  check_still_wanted(child, place, net::never);
  std::vector<Installed> scopes = uninstall(*place.site->installed, [&](const Installed& finished) {
    return finished.undo_mark >= since && lies_within(*finished.scope, child);
  });
  try {
    co_await compensate(std::move(scopes), place);
  } catch (const std::runtime_error& fault) {
    log::about(lease().subject(), log::Level::error, "a route could not be taken back: {}", fault.what());
    co_return false;
  }
  co_return true;
}

}  // namespace qcws::engine
