#include "upkeep/store_follower.h"

#include "net/log.h"

namespace qcws::upkeep {
namespace {

constexpr auto idle_look_interval = std::chrono::seconds(1);
constexpr auto look_patience = std::chrono::seconds(2);

}  // namespace

StoreFollower::StoreFollower(store::AsyncStore& store, engine::Deployments& deployments,
                             registry::Registry& registry, CatalogKeeper& directory, DrainKeeper& drains)
    : store_(store), deployments_(deployments), registry_(registry), directory_(directory), drains_(drains) {
  thread_.spawn(0, follow());
}

net::Task<net::Response> StoreFollower::when_current(net::Task<net::Response> handling) {
  const net::TimePoint now = net::Clock::now();
  std::optional<net::SharedSignal> current;
  {
    const std::lock_guard lock(mutex_);
    if (must_wait(now)) waiting_.emplace_back(now, current.emplace());
  }
  if (current) {
    const bool in_time = co_await current->wait_until(now + look_patience);
    if (!in_time) end_look(now, false);
  }
  co_return co_await std::move(handling);
}

// Looks again at half time, so that steady requests never wait.
bool StoreFollower::must_wait(net::TimePoint now) {
  if (now - asked_ > store::view_time / 2 && !std::exchange(is_wanted_, true))
    thread_.post(0, [this] { wanted_.notify(); });
  return !is_behind_ && now - asked_ > store::view_time;
}

void StoreFollower::end_look(net::TimePoint asked, bool succeeded) {
  const std::lock_guard lock(mutex_);
  is_behind_ = !succeeded;
  if (succeeded) asked_ = asked;
  std::erase_if(waiting_, [&](const auto& waiter) {
    if (succeeded && waiter.first - asked > store::view_time) return false;
    waiter.second.notify();
    return true;
  });
  if (!succeeded) return;
  is_wanted_ = !waiting_.empty();
  if (is_wanted_) wanted_.notify();
}

net::Task<void> StoreFollower::follow() {
  for (;;) {
    const net::TimePoint asked = net::Clock::now();
    bool succeeded = false;
    try {
      co_await catch_up();
      succeeded = true;
    } catch (const store::StoreLost& lost) {
      log::debug("cannot follow the other brokers: {}", lost.what());  // the store has logged it
    } catch (const std::exception& error) {
      log::error("cannot follow the other brokers: {}", error.what());
    }
    end_look(asked, succeeded);
    co_await wanted_.wait_until(net::Clock::now() + (succeeded ? idle_look_interval : 4 * store::view_time));
  }
}

// The registry comes before the processes, since a new one may need what has been published.
net::Task<void> StoreFollower::catch_up() {
  const store::Revisions latest = co_await store_.revisions();
  co_await drains_.catch_up(latest.drains);
  std::set<std::string> services = co_await registry_.catch_up(latest.registry);
  if (!services.empty()) {
    auto refreshing = directory_.catch_up(std::move(services));
    co_await std::move(refreshing);
  }
  co_await deployments_.catch_up(latest.deployments);
}

}  // namespace qcws::upkeep
