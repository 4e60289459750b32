#include "engine/leases/row.h"

#include "broker/packing.h"
#include "store/database.h"
#include "store/records.h"

namespace qcws::engine {

net::Task<void> LeaseRow::insert(SavedLease saved) {
  auto job = [&](store::sql::Connection& connection) {
    connection.run("INSERT INTO leases VALUES ($1, $2, $3, 0, $4, $5)", id_, term_.id,
                   store::sql::Blob{saved.terms}, store::sql::Blob{saved.state},
                   store::sql::Blob{saved.record});
  };
  co_await cluster_.database().write(job);
}

net::Task<bool> LeaseRow::update(std::string state, std::string record) {
  // The version keeps a write that was given up on from landing after a later one.
  auto job = [&, version = ++version_](store::sql::Connection& connection) {
    return connection.run(
               "UPDATE leases SET version = $3, state = $4, record = $5 WHERE id = $1 AND broker = $2 AND "
               "version <= $3",
               id_, term_.id, version, store::sql::Blob{state}, store::sql::Blob{record}) > 0;
  };
  co_return co_await cluster_.database().write(job);
}

net::Task<bool> LeaseRow::replace_by(ExecutionRecord record) {
  auto job = [&](store::sql::Connection& connection) {
    if (connection.run("DELETE FROM leases WHERE id = $1 AND broker = $2", id_, term_.id) == 0)
      return term_.may_act() && !connection.number("SELECT 1 FROM leases WHERE id = $1", id_);
    store::save_record(connection, record);
    return true;
  };
  co_return co_await cluster_.database().write(job);
}

bool may_be_lease_id(std::string_view id) {
  return !id.empty() && id.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

net::Task<std::int64_t> claim_leases(broker::Cluster& cluster, const broker::Term& term, bool with_estate) {
  auto job = [&](store::sql::Connection& connection) {
    std::int64_t count = connection.run(
        "UPDATE leases SET broker = $1 WHERE broker NOT IN (SELECT id FROM brokers) "
        "AND EXISTS (SELECT 1 FROM brokers WHERE id = $1 AND heir = '')",
        term.id);
    if (with_estate) {
      count += connection.run(
          "UPDATE leases SET broker = $1 WHERE broker IN (SELECT id FROM brokers WHERE heir = $1)", term.id);
    }
    return count;
  };
  co_return co_await cluster.database().write(job);
}

net::Task<std::vector<std::string>> leases_of(broker::Cluster& cluster, const broker::Term& term) {
  auto job = [&](store::sql::Connection& connection) {
    std::vector<std::string> ids;
    const auto keep = [&](const store::sql::Row& row) { ids.push_back(row.bytes(0)); };
    connection.query("SELECT id FROM leases WHERE broker = $1 ORDER BY id", keep, term.id);
    return ids;
  };
  co_return co_await cluster.database().read(job);
}

net::Task<std::optional<SavedLease>> load_lease(broker::Cluster& cluster, const broker::Term& term,
                                                std::string id) {
  auto job = [&](store::sql::Connection& connection) {
    std::optional<SavedLease> saved;
    const auto keep = [&](const store::sql::Row& row) {
      saved = SavedLease{row.bytes(0), row.bytes(1), row.bytes(2), row.number(3)};
    };
    connection.query("SELECT terms, state, record, version FROM leases WHERE id = $1 AND broker = $2", keep,
                     id, term.id);
    return saved;
  };
  co_return co_await cluster.database().read(job);
}

net::Task<std::optional<ExecutionRecord>> saved_record(broker::Cluster& cluster, std::string id) {
  auto job = [&](store::sql::Connection& connection) {
    std::optional<ExecutionRecord> record;
    const auto keep = [&](const store::sql::Row& row) {
      record = broker::Unpacker(row.bytes(0)).next<ExecutionRecord>();
      record->actual_time = std::max(record->actual_time, cluster.now() - record->started);
    };
    connection.query("SELECT record FROM leases WHERE id = $1", keep, id);
    return record;
  };
  co_return co_await cluster.database().read(job);
}

}  // namespace qcws::engine
