#include "engine/recovery.h"

#include <algorithm>
#include <ranges>

#include "broker/execution_log.h"
#include "net/task_group.h"
#include "store/database.h"
#include "store/records.h"

namespace qcws::engine {
namespace {

namespace journal = store::journal;

constexpr Duration sweep_interval = std::chrono::milliseconds(500);
constexpr Duration discovery_patience = std::chrono::minutes(2);

// `earlier` is there if the client was answered, or if recovery had begun before.
ExecutionRecord interrupted_record(const journal::Contents& contents,
                                   const std::optional<ExecutionRecord>& earlier) {
  ExecutionRecord record = contents.head;
  const std::vector<CallRecord> steps = std::exchange(record.calls, {});
  std::set<std::string_view> begun;
  for (const auto& [number, call] : contents.calls) {
    record.calls.push_back(call.record);
    record.cost += call.record.cost;
    record.actual_time = std::max(record.actual_time, call.record.start + call.record.actual_time);
    begun.insert(call.record.step);
  }
  std::ranges::stable_sort(record.calls, {}, &CallRecord::start);
  std::ranges::copy_if(steps, std::back_inserter(record.calls),
                       [&](const CallRecord& step) { return !begun.contains(step.step); });
  const bool had_failed = earlier && earlier->outcome != Outcome::success;
  record.outcome = had_failed ? earlier->outcome : Outcome::interrupted;
  record.detail = had_failed ? earlier->detail : "the broker stopped before the execution had ended";
  return record;
}

const broker::LiveLevel* level_for(const broker::LiveCatalog& catalog, const journal::LevelName& name) {
  return catalog.find_or_sibling(name.service_class, name.provider, name.level);
}

bool lacks_a_provider(const broker::LiveCatalog& catalog, const journal::Contents& contents) {
  return std::ranges::any_of(contents.debts, [&](const auto& each) {
    const journal::LevelName& name = each.second.level;
    return !name.provider.empty() && level_for(catalog, name) == nullptr;
  });
}

net::Task<void> release_commitment(const broker::LiveLevel& level, const std::string& id,
                                   net::TimePoint deadline) {
  const discovery::SlotName name = level.slot_name(id);
  co_await discovery::release_slot(level.provider->qos, name, deadline);
}

broker::Compensation compensation_for(std::int64_t id, journal::Debt debt,
                                      const std::shared_ptr<const broker::LiveCatalog>& catalog) {
  const auto message = std::make_shared<broker::Message>();
  message->http.headers = std::move(debt.headers);
  message->http.body = std::move(debt.body);
  message->operation = std::move(debt.operation);
  message->idempotent = debt.idempotent;
  return {.step = std::move(debt.step),
          .catalog = catalog,
          .level = level_for(*catalog, debt.level),
          .message = message,
          .service_class = debt.level.service_class,
          .address = std::move(debt.address),
          .debt = id};
}

CallRecord undeliverable(const log::Subject& subject, const journal::Debt& debt) {
  log::about(subject, log::Level::error,
             "step '{}' cannot be compensated, since provider '{}' has left the catalog", debt.step,
             debt.level.provider);
  return {.step = debt.step,
          .service_class = debt.level.service_class,
          .provider = debt.level.provider,
          .level = debt.level.level,
          .outcome = Outcome::refused,
          .detail = "the provider has left the catalog",
          .purpose = Purpose::compensation};
}

}  // namespace

struct Recovery::Findings {
  std::vector<journal::Row> orphans;
  std::vector<std::string> dead_with_keys;
  bool has_expired_keys = false;

  bool empty() const { return orphans.empty() && dead_with_keys.empty() && !has_expired_keys; }
};

struct Recovery::Case {
  journal::Row row;
  std::int64_t end = 0;
  journal::Contents contents;
  ExecutionRecord record;
};

Recovery::Recovery(broker::Broker& broker, broker::Journals& journals)
    : broker_(broker), journals_(journals) {
  std::vector<Case> first;
  try {
    first = net::run_blocking(sweep());
  } catch (const store::StoreError& error) {
    log::error("interrupted executions cannot be recovered yet: {}", error.what());
  }
  loop_.spawn(0, watch(std::move(first)));
}

Recovery::Findings Recovery::look(store::sql::Connection& connection) const {
  std::set<std::string> living;
  connection.query("SELECT id FROM brokers WHERE heir = ''",
                   [&](const store::sql::Row& row) { living.insert(row.bytes(0)); });
  // A broker that has been taken for dead leaves the work to others, or to its own next term.
  if (!living.contains(journals_.broker_id())) return {};
  const auto is_dead = [&](const std::string& broker) { return !living.contains(broker); };
  Findings findings{journal::list(connection), journal::brokers_with_loose_keys(connection),
                    journal::has_expired_keys(connection)};
  std::erase_if(findings.orphans, [&](const journal::Row& row) {
    // An adoption may have been committed without this broker hearing of it.
    const bool is_forgotten =
        row.is_adopted && row.broker == journals_.broker_id() && !under_way_.contains(row.id);
    return !is_forgotten && !is_dead(row.broker);
  });
  std::erase_if(findings.dead_with_keys, [&](const std::string& broker) { return !is_dead(broker); });
  return findings;
}

std::vector<Recovery::Case> Recovery::take_over(store::sql::Connection& connection,
                                                const Findings& findings) const {
  std::vector<Case> cases;
  for (journal::Row row : findings.orphans) {
    const std::optional<journal::Pages> pages =
        journal::adopt(connection, row, journals_.broker_id(), journals_.key_time);
    if (!pages) continue;
    journal::Contents contents;
    try {
      contents = journal::read_lines(pages->lines);
    } catch (const std::exception& error) {
      log::about({row.execution}, log::Level::error, "the journal is damaged, so nothing of it is undone: {}",
                 error.what());
      contents.head.started = store::wall_time();
    }
    contents.head.id = row.execution;
    ExecutionRecord record = interrupted_record(contents, store::find_record(connection, row.execution));
    store::save_record(connection, record);
    cases.push_back({std::move(row), pages->end, std::move(contents), std::move(record)});
  }
  for (const std::string& broker : findings.dead_with_keys)
    journal::settle_loose_keys(connection, broker, journals_.key_time);
  if (findings.has_expired_keys) journal::remove_expired_keys(connection);
  return cases;
}

net::Task<std::vector<Recovery::Case>> Recovery::sweep() {
  std::erase_if(under_way_, [](const auto& each) { return each.second.expired(); });
  store::Database& database = *journals_.store.database();
  auto looking = [this](store::sql::Connection& connection) { return look(connection); };
  const Findings findings = co_await database.read(looking);
  if (findings.empty()) co_return std::vector<Case>();
  auto taking = [&](store::sql::Connection& connection) { return take_over(connection, findings); };
  co_return co_await database.write(taking);
}

net::Task<void> Recovery::watch(std::vector<Case> cases) {
  for (;;) {
    for (Case& each : cases) {
      const auto adopted = std::make_shared<broker::Journal>(journals_, each.row, each.end, each.contents);
      under_way_[each.row.id] = adopted;
      net::spawn(finish(std::move(each), adopted, broker_.background().begin()));
    }
    cases.clear();
    co_await net::sleep_for(sweep_interval);
    try {
      cases = co_await sweep();
    } catch (const std::exception& error) {
      log::debug("cannot look for interrupted executions: {}", error.what());
    }
  }
}

net::Task<void> Recovery::finish(Case interrupted, std::shared_ptr<broker::Journal> adopted,
                                 [[maybe_unused]] broker::Background::Token token) {
  ExecutionRecord& record = interrupted.record;
  const log::Subject subject{interrupted.row.execution, interrupted.contents.trace_id};
  if (interrupted.row.stands) {
    std::erase_if(interrupted.contents.debts,
                  [&](const auto& each) { return !interrupted.contents.due.contains(each.first); });
  }
  // A provider is in the catalog only once its registry or `qos` endpoint has answered, and those may be
  // starting too.
  std::shared_ptr<const broker::LiveCatalog> catalog = broker_.live_catalog();
  const net::TimePoint give_up = net::Clock::now() + discovery_patience;
  while (lacks_a_provider(*catalog, interrupted.contents) && net::Clock::now() < give_up) {
    co_await net::sleep_for(sweep_interval);
    catalog = broker_.live_catalog();
  }
  std::vector<broker::Compensation> owed;
  for (const auto& [id, debt] : std::views::reverse(interrupted.contents.debts)) {
    broker::Compensation compensation = compensation_for(id, debt, catalog);
    if (compensation.level == nullptr && !debt.level.provider.empty()) {
      record.calls.push_back(undeliverable(subject, debt));
    } else {
      owed.push_back(std::move(compensation));
    }
  }
  log::about(subject, log::Level::warning, "'{}' was interrupted, and is owed {} compensations",
             record.process, owed.size());

  net::TaskGroup releasing;
  const net::TimePoint deadline = net::Clock::now() + broker_.settings().commit_timeout;
  for (const auto& [id, name] : interrupted.contents.commitments) {
    const broker::LiveLevel* level = catalog->find(name.service_class, name.provider, name.level);
    if (level != nullptr && !level->provider->qos.empty())
      releasing.start(release_commitment(*level, id, deadline));
  }
  co_await releasing.join();

  const net::TimePoint start = net::Clock::now() - (store::wall_time() - record.started);
  const auto compensator = std::make_shared<broker::Compensator>(broker_, start, adopted, subject);
  compensator->be_patient();
  compensator->send(std::move(owed));
  co_await compensator->finish(record);
  broker::log_end(record, subject.trace_id);
  adopted->keep(std::move(record), true);
}

}  // namespace qcws::engine
