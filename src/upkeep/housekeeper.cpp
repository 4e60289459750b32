#include "upkeep/housekeeper.h"

#include "net/log.h"

namespace qcws::upkeep {
namespace {

store::Measurements::key_type measurement_key(const broker::LiveLevel& level) {
  return {level.service_class->name, level.provider->name, level.level->name};
}

}  // namespace

void Housekeeper::start() {
  if (store::Database* database = store_.database()) {
    database->read_blocking(
        [this](store::sql::Connection& connection) { unclaimed_ = store::load_measurements(connection); });
    restore_measurements();
  }
  thread_.spawn(0, keep_house());
}

void Housekeeper::stop() {
  thread_.stop();
  try {
    save_measurements();
  } catch (const store::StoreError& error) {
    log::warning("the latest measurements are lost: {}", error.what());
  }
}

net::Task<void> Housekeeper::keep_house() {
  for (;;) {
    co_await net::sleep_for(interval_);
    try {
      co_await store_.expire_executions();
      restore_measurements();
      save_measurements();
    } catch (const store::StoreError& error) {
      log::warning("expiring records and saving measurements must wait: {}", error.what());
    }
  }
}

void Housekeeper::restore_measurements() {
  if (unclaimed_.empty()) return;
  const auto live = broker_.live_catalog();
  for (const broker::LiveLevel& level : live->levels()) {
    const auto found = unclaimed_.extract(measurement_key(level));
    if (!found) continue;
    try {
      const monitor::Evidence evidence = monitor::evidence_from(found.mapped().evidence);
      const Duration age = std::max(Duration(), store::wall_time() - found.mapped().saved);
      if (level.state->monitor.restore(evidence, age, net::Clock::now()))
        saved_calls_[found.key()] = evidence.calls;
    } catch (const std::exception& error) {
      log::warning("the saved measurements of provider '{}' are damaged: {}", level.provider->name,
                   error.what());
    }
  }
}

void Housekeeper::save_measurements() {
  store::Database* database = store_.database();
  if (database == nullptr) return;
  const auto live = broker_.live_catalog();
  store::Measurements changed;
  decltype(saved_calls_) calls;
  for (const broker::LiveLevel& level : live->levels()) {
    const std::int64_t count = level.state->monitor.calls();
    if (count == 0) continue;
    const auto key = measurement_key(level);
    calls[key] = count;
    if (saved_calls_[key] == count) continue;
    changed[key] = {store::wall_time(), monitor::to_text(level.state->monitor.evidence(net::Clock::now()))};
  }
  if (changed.empty()) return;
  database->write_blocking([&](store::sql::Connection& connection) {
    store::expire_measurements(connection, store::wall_time() - store_.keep_time());
    store::save_measurements(connection, changed);
  });
  saved_calls_ = std::move(calls);
}

}  // namespace qcws::upkeep
