#include "store/format.h"
#include "store/postgres.h"
#include "store/postgres_url.h"
#include "store/records.h"
#include "store/sqlite.h"
#include "store/store.h"

namespace qcws::store {
namespace {

constexpr std::string_view deployments_topic = "deployments";
constexpr std::string_view drains_topic = "drains";
constexpr std::string_view registry_topic = "registry";
constexpr std::string_view removals_topic = "registry removals";  // the registry's revision at the last one
constexpr std::int64_t expiry_batch = 2000;                       // so that other writes need not wait long

std::int64_t revision_of(sql::Connection& connection, std::string_view topic) {
  return connection.number("SELECT revision FROM revisions WHERE topic = $1", topic).value_or(0);
}

void set_revision(sql::Connection& connection, std::string_view topic, std::int64_t revision) {
  connection.send("INSERT INTO revisions VALUES ($1, $2) ON CONFLICT (topic) DO UPDATE SET revision = $2",
                  topic, revision);
}

void require_basis(sql::Connection& connection, std::string_view topic, std::int64_t basis) {
  connection.lock();
  if (revision_of(connection, topic) != basis) throw Outdated();
}

bool delete_deployment(sql::Connection& connection, std::string_view name) {
  connection.send("DELETE FROM imports WHERE process = $1", name);
  return connection.run("DELETE FROM deployments WHERE name = $1", name) > 0;
}

class SqlStore final : public Store {
 public:
  SqlStore(Database::Connector connector, bool is_shared) : database_(std::move(connector), is_shared) {}

  Database* database() override { return &database_; }

  Revisions revisions() override {
    Revisions found;
    select("SELECT topic, revision FROM revisions", [&](const sql::Row& row) {
      if (row.bytes(0) == deployments_topic) found.deployments = row.number(1);
      if (row.bytes(0) == registry_topic) found.registry = row.number(1);
      if (row.bytes(0) == drains_topic) found.drains = row.number(1);
    });
    return found;
  }

  void save_deployment(const Deployment& deployment, std::int64_t basis) override {
    database_.write_blocking([&](sql::Connection& connection) {
      require_basis(connection, deployments_topic, basis);
      delete_deployment(connection, deployment.name);
      connection.send("INSERT INTO deployments VALUES ($1, $2)", deployment.name,
                      sql::Blob{deployment.source});
      for (const auto& [location, content] : deployment.imports)
        connection.send("INSERT INTO imports VALUES ($1, $2, $3)", deployment.name, location,
                        sql::Blob{content});
      set_revision(connection, deployments_topic, basis + 1);
    });
  }

  bool remove_deployment(std::string_view name, std::int64_t basis) override {
    bool was_there = false;
    database_.write_blocking([&](sql::Connection& connection) {
      require_basis(connection, deployments_topic, basis);
      was_there = delete_deployment(connection, name);
      if (was_there) set_revision(connection, deployments_topic, basis + 1);
    });
    return was_there;
  }

  std::vector<Deployment> list_deployments() override {
    std::vector<Deployment> deployments;
    database_.read_blocking([&](sql::Connection& connection) {
      deployments.clear();
      connection.query("SELECT name, source FROM deployments ORDER BY name", [&](const sql::Row& row) {
        deployments.push_back({row.bytes(0), row.bytes(1)});
      });
      for (Deployment& each : deployments) {
        const auto add = [&each](const sql::Row& row) { each.imports.emplace(row.bytes(0), row.bytes(1)); };
        connection.query("SELECT location, content FROM imports WHERE process = $1", add, each.name);
      }
    });
    return deployments;
  }

  void save_executions(std::span<const ExecutionRecord> records) override {
    database_.write_blocking([records](sql::Connection& connection) {
      for (const ExecutionRecord& record : records) save_record(connection, record);
    });
  }

  std::optional<ExecutionRecord> find_execution(std::string_view id) override {
    std::optional<ExecutionRecord> found;
    database_.read_blocking([&](sql::Connection& connection) { found = find_record(connection, id); });
    return found;
  }

  std::vector<ExecutionRecord> list_executions(const ExecutionFilter& filter) override {
    std::vector<ExecutionRecord> found;
    database_.read_blocking([&](sql::Connection& connection) { found = list_records(connection, filter); });
    return found;
  }

  void set_drained(const std::string& service_class, const std::string& provider, bool drained) override {
    database_.write_blocking([&](sql::Connection& connection) {
      connection.lock();
      connection.send(drained ? "INSERT INTO drains VALUES ($1, $2) ON CONFLICT DO NOTHING"
                              : "DELETE FROM drains WHERE service_class = $1 AND provider = $2",
                      service_class, provider);
      set_revision(connection, drains_topic, revision_of(connection, drains_topic) + 1);
    });
  }

  Drains list_drains() override {
    Drains found;
    database_.read_blocking([&](sql::Connection& connection) {
      found = {revision_of(connection, drains_topic)};
      connection.query("SELECT service_class, provider FROM drains",
                       [&](const sql::Row& row) { found.providers[row.bytes(0)].insert(row.bytes(1)); });
    });
    return found;
  }

  bool expire_executions(WallTime time) override {
    std::int64_t removed = 0;
    database_.write_blocking([&](sql::Connection& connection) {
      connection.lock();
      removed = connection.run(
          "DELETE FROM executions WHERE id IN (SELECT id FROM executions WHERE started + actual_time < $1 "
          "ORDER BY started + actual_time LIMIT $2)",
          time, expiry_batch);
    });
    return removed == expiry_batch;
  }

  void change_registry(const RegistryChange& change, std::int64_t basis) override {
    constexpr std::string_view remove = "DELETE FROM registry_entries WHERE entry_key = $1";
    database_.write_blocking([&](sql::Connection& connection) {
      require_basis(connection, registry_topic, basis);
      for (const std::string& key : change.removed) connection.send(remove, key);
      for (const RegistryEntry& entry : change.saved) {
        connection.send(remove, entry.key);
        connection.send("INSERT INTO registry_entries VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)",
                        entry.key, entry.kind, entry.parent, entry.publisher, entry.position, entry.modified,
                        entry.from_another_machine, entry.hidden, entry.content, basis + 1);
      }
      set_revision(connection, registry_topic, basis + 1);
      if (!change.removed.empty()) set_revision(connection, removals_topic, basis + 1);
    });
  }

  RegistryNews registry_since(std::int64_t revision) override {
    RegistryNews news;
    database_.read_blocking([&](sql::Connection& connection) {
      news = {revision_of(connection, registry_topic)};
      const bool went_back = news.revision < revision;  // as when a backup has been restored
      const auto add = [&news](const sql::Row& row) {
        news.saved.push_back({row.bytes(0), row.bytes(1), row.bytes(2), row.bytes(3), row.number(4),
                              row.time(5), row.number(6) != 0, row.number(7) != 0, row.bytes(8)});
      };
      connection.query("SELECT * FROM registry_entries WHERE revision > $1 ORDER BY entry_key", add,
                       went_back ? 0 : revision);
      if (!went_back && revision_of(connection, removals_topic) <= revision) return;
      auto& keys = news.keys.emplace();
      connection.query("SELECT entry_key FROM registry_entries",
                       [&keys](const sql::Row& row) { keys.insert(row.bytes(0)); });
    });
    return news;
  }

  void change_accounts(const AccountChange& change) override {
    database_.write_blocking([&change](sql::Connection& connection) {
      connection.lock();
      if (const auto& publisher = change.new_publisher) {
        const std::int64_t added =
            connection.run("INSERT INTO publishers VALUES ($1, $2) ON CONFLICT DO NOTHING", publisher->name,
                           publisher->password_hash);
        if (added == 0) throw Outdated();
      }
      if (change.removed_token)
        connection.send("DELETE FROM auth_tokens WHERE digest = $1", change.removed_token);
      if (const auto& token = change.new_token) {
        connection.send("DELETE FROM auth_tokens WHERE expires <= $1", wall_time());
        connection.send("INSERT INTO auth_tokens VALUES ($1, $2, $3)", token->digest, token->publisher,
                        token->expires);
      }
    });
  }

  std::optional<Publisher> find_publisher(std::string_view name) override {
    std::optional<Publisher> found;
    const auto read = [&found](const sql::Row& row) { found = {row.bytes(0), row.bytes(1)}; };
    select("SELECT name, password_hash FROM publishers WHERE name = $1", read, name);
    return found;
  }

  std::optional<AuthToken> find_token(std::string_view digest) override {
    std::optional<AuthToken> found;
    const auto read = [&found](const sql::Row& row) { found = {row.bytes(0), row.bytes(1), row.time(2)}; };
    select("SELECT digest, publisher, expires FROM auth_tokens WHERE digest = $1", read, digest);
    return found;
  }

 private:
  template <typename... Values>
  void select(std::string_view query, const sql::OnRow& on_row, const Values&... values) {
    database_.read_blocking([&](sql::Connection& connection) { connection.query(query, on_row, values...); });
  }

  Database database_;
};

}  // namespace

std::unique_ptr<Store> open_store(const std::string& place, Duration timeout) {
  if (!is_postgres_url(place)) return std::make_unique<SqlStore>(open_sqlite(place), false);
  Database::Connector connector = postgres_connector(place, timeout);
  connector()->transact(sql::Connection::Access::write, bring_schema_up_to_date);
  return std::make_unique<SqlStore>(std::move(connector), true);
}

}  // namespace qcws::store
