#include "store/store.h"

#include <cstdlib>
#include <fstream>
#include <future>
#include <iterator>
#include <random>

#include <gmock/gmock.h>

#include "store/async_store.h"
#include "store/records.h"
#include "store/sqlite.h"

namespace qcws::store {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

std::string read_file(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

// The record in format1.sql.
ExecutionRecord sample(std::string id = "0006400000000000a1b2c3d4e5f60718") {
  ExecutionRecord record{std::move(id), "quote", std::chrono::sys_time<Duration>(1'700'000'000s),
                         250ms,         90ms,    95ms,
                         20'000,        30'000,  Outcome::failed,
                         "no rate"};
  record.calls.push_back(
      {"rate", "rating", "north", "gold", 10us, 90ms, 94ms, 30'000, Outcome::failed, "hung up"});
  return record;
}

class StoreOnDisk : public testing::Test {
 protected:
  StoreOnDisk() {
    std::string pattern = testing::TempDir() + "qcws-store-XXXXXX";
    directory = mkdtemp(pattern.data());
    file = directory / "qcws.sqlite";
  }
  ~StoreOnDisk() override { fs::remove_all(directory); }

  void run_sql(const std::string& sql) const { SqliteConnection(file).define(sql); }

  void expect_refused_untouched(const std::string& cause) const {
    const std::string before = read_file(file);
    EXPECT_THAT([&] { open_store(directory); },
                ThrowsMessage<StoreError>(testing::AllOf(HasSubstr(file.string()), HasSubstr(cause))));
    EXPECT_EQ(read_file(file), before);
  }

  // Makes SQLite itself refuse one record.
  void forbid_record(const std::string& id) const {
    run_sql("CREATE TRIGGER forbid BEFORE INSERT ON executions WHEN new.id = '" + id +
            "' BEGIN SELECT RAISE(ABORT, 'no room'); END");
  }

  bool wait_for_rows(std::int64_t count) const {
    SqliteConnection reader(file);
    const auto deadline = net::Clock::now() + 60s;
    while (reader.number("SELECT count(*) FROM executions") != count) {
      if (net::Clock::now() > deadline) return false;
      net::run_blocking(net::sleep_for(5ms));
    }
    return true;
  }

  fs::path directory;
  fs::path file;
};

class EachStore : public StoreOnDisk, public testing::WithParamInterface<bool> {
 protected:
  std::unique_ptr<Store> store = GetParam() ? open_store(directory) : open_memory_store();
};

INSTANTIATE_TEST_SUITE_P(Kinds, EachStore, testing::Bool(),
                         [](const auto& on_disk) { return on_disk.param ? "sqlite" : "memory"; });

TEST_P(EachStore, SavesReplacesAndRemovesWhatTheRegistryKeeps) {
  const WallTime time(1'700'000'000s);
  const RegistryEntry remote{"uddi:a", "binding", "uddi:p", "it's; --",      7,
                             time,     true,      false,    "<name>a</name>"};
  const RegistryEntry hidden{"uddi:b", "tModel", "", "acme", 8, time, false, true, ""};
  store->change_registry({.saved = {{.key = "uddi:a"}, {.key = "uddi:gone"}}}, 0);
  store->change_registry({{hidden, remote}, {"uddi:gone", "uddi:unknown"}}, 1);
  const RegistryNews news = store->registry_since(1);
  EXPECT_THAT(news.saved, ElementsAre(remote, hidden));
  EXPECT_EQ(news.keys, (std::unordered_set<std::string>{"uddi:a", "uddi:b"}));
  EXPECT_TRUE(store->registry_since(news.revision).saved.empty());

  const Publisher acme{"acme", "hash"};
  const AuthToken token{"d2", "acme", wall_time() + 1h};
  store->change_accounts({acme, AuthToken{"expired", "acme", time}});
  store->change_accounts({.new_token = token});
  EXPECT_THROW(store->change_accounts({Publisher{"acme", "another"}}), Outdated);
  EXPECT_EQ(store->find_publisher("acme"), acme);
  EXPECT_EQ(store->find_token("d2"), token);
  EXPECT_FALSE(store->find_token("expired"));
}

TEST_P(EachStore, SavesReplacesListsAndRemovesDeployments) {
  const Deployment utf16{"it's; --", "\xff\xfe<\0p\0"s, {{"a.wsdl", "\xff\xfe<\0"s}, {"../b.xsd", ""}}};
  const Deployment empty{"a", ""};
  store->save_deployment({utf16.name, "older", {{"dropped.wsdl", "x"}}}, 0);
  store->save_deployment(utf16, 1);
  store->save_deployment(empty, 2);
  EXPECT_THAT(store->list_deployments(), ElementsAre(empty, utf16));
  EXPECT_TRUE(store->remove_deployment("a", 3));
  EXPECT_FALSE(store->remove_deployment("a", 4));
  EXPECT_THAT(store->list_deployments(), ElementsAre(utf16));
}

TEST_P(EachStore, GivesBackRecordsWithAnyBytesInTheirText) {
  std::mt19937 random(7);
  const auto bytes = [&random] {
    std::string text(random() % 60, '\0');
    for (char& c : text) c = static_cast<char>(random());
    return text;
  };
  std::vector<ExecutionRecord> records;
  for (int i = 0; i < 300; ++i) {
    ExecutionRecord& record = records.emplace_back(sample(std::to_string(i)));
    record.detail = bytes();
    record.caller = bytes();
    record.outcome = static_cast<Outcome>(i % 6);
    if (i % 2 == 0) record.max_time.reset();
    record.calls.resize(random() % 20);
    for (CallRecord& call : record.calls) call.detail = bytes();
  }
  store->save_executions(records);
  for (const ExecutionRecord& record : records) ASSERT_EQ(store->find_execution(record.id), record);
  EXPECT_EQ(store->find_execution("unknown"), std::nullopt);
}

TEST_P(EachStore, ARecordReplacesOneWithItsId) {
  std::vector records{sample("a"), sample("a")};
  records[1].cost = 1;
  store->save_executions(records);
  EXPECT_EQ(store->find_execution("a"), records[1]);
}

TEST(MemoryStore, ForgetsTheOldestRecords) {
  const auto store = open_memory_store(2);
  store->save_executions(std::vector{sample("c"), sample("b"), sample("a")});
  EXPECT_FALSE(store->find_execution("c"));
  EXPECT_TRUE(store->find_execution("b"));
  EXPECT_TRUE(store->find_execution("a"));
}

TEST_F(StoreOnDisk, OpensFormat1) {
  run_sql(read_file(QCWS_SOURCE_DIR "/tests/store/format1.sql"));
  const auto store = open_store(directory);
  EXPECT_THAT(
      store->list_deployments(),
      ElementsAre(Deployment{"quote", R"(<process name="quote"/>)", {{"../quote.wsdl", "<definitions/>"}}}));
  EXPECT_EQ(store->find_execution(sample().id), sample());
}

TEST_F(StoreOnDisk, RefusesANewerFormat) {
  open_store(directory);
  run_sql("PRAGMA user_version = 999");
  expect_refused_untouched("newer version");
}

TEST_F(StoreOnDisk, RefusesAnotherProgramsDatabase) {
  run_sql("CREATE TABLE recipes (name TEXT)");
  expect_refused_untouched("not a QCWS store");
}

TEST_F(StoreOnDisk, RefusesADamagedFile) {
  std::ofstream(file) << std::string(5000, 'x');
  expect_refused_untouched("damaged");
}

TEST_F(StoreOnDisk, NamesADirectoryThatItCannotMake) {
  std::ofstream(directory / "plain") << "a file";
  EXPECT_THAT([&] { open_store(directory / "plain/data"); },
              ThrowsMessage<StoreError>(HasSubstr("plain/data")));
}

TEST_F(StoreOnDisk, AdmitsOneBrokerAtATime) {
  auto first = open_store(directory / "new/data");
  EXPECT_THAT([&] { open_store(directory / "new/data"); },
              ThrowsMessage<StoreError>(HasSubstr("another broker")));
  first.reset();
  EXPECT_NO_THROW(open_store(directory / "new/data"));
}

TEST_F(StoreOnDisk, SavesAllOfABatchOrNone) {
  const auto store = open_store(directory);
  forbid_record("b");
  EXPECT_THROW(store->save_executions(std::vector{sample("a"), sample("b")}), StoreError);
  EXPECT_FALSE(store->find_execution("a"));
  store->save_executions(std::vector{sample("a")});
  EXPECT_TRUE(store->find_execution("a"));
}

TEST_F(StoreOnDisk, NamesADamagedRecord) {
  const auto store = open_store(directory);
  store->save_executions(std::vector{sample("a")});
  run_sql("UPDATE executions SET calls = '[{'");
  EXPECT_THAT([&] { store->find_execution("a"); },
              ThrowsMessage<StoreError>(HasSubstr("execution a is damaged")));
}

TEST_F(StoreOnDisk, AFailingJobHarmsNoOtherOfItsGroup) {
  std::promise<void> queued;
  std::atomic<int> failures = 0;
  const auto store = open_store(directory);
  Database& database = *store->database();
  database.post([all_queued = queued.get_future().share()](sql::Connection&) { all_queued.wait(); });
  for (const std::string id : {"a", "b", "c"}) {
    const auto job = [id](sql::Connection& connection) {
      save_record(connection, sample(id));
      if (id == "b") connection.fail("no");
    };
    database.post(job, [&failures](const std::exception_ptr& failure) { failures += failure ? 1 : 0; });
  }
  queued.set_value();
  store->save_executions({});
  EXPECT_EQ(failures, 1);
  EXPECT_TRUE(store->find_execution("a"));
  EXPECT_FALSE(store->find_execution("b"));
  EXPECT_TRUE(store->find_execution("c"));
}

using AsyncStoreOnDisk = StoreOnDisk;

TEST_F(AsyncStoreOnDisk, KeepsEverythingOverARestart) {
  const Deployment kept{"kept", "<process/>"};
  {
    AsyncStore store(open_store(directory));
    net::run_blocking(store.save_deployment(kept, 0));
    net::run_blocking(store.save_deployment({"removed", ""}, 1));
    EXPECT_TRUE(net::run_blocking(store.remove_deployment("removed", 2)));
    for (int i = 0; i < 2000; ++i) ASSERT_TRUE(store.record(sample(std::to_string(i))));
  }
  AsyncStore store(open_store(directory));
  EXPECT_THAT(net::run_blocking(store.list_deployments()), ElementsAre(kept));
  EXPECT_EQ(net::run_blocking(store.find_execution("1999")), sample("1999"));
  EXPECT_EQ(net::run_blocking(store.find_execution("2000")), std::nullopt);
  EXPECT_TRUE(wait_for_rows(2000));
}

TEST_F(AsyncStoreOnDisk, HoldsABoundedQueueUntilWritesWorkAgain) {
  AsyncStore store(open_store(directory), default_keep_time, 2);
  forbid_record("a");
  EXPECT_TRUE(store.record(sample("a")));
  net::run_blocking(net::sleep_for(100ms));
  EXPECT_TRUE(store.record(sample("b")));
  EXPECT_FALSE(store.record(sample("c")));
  EXPECT_EQ(net::run_blocking(store.find_execution("a")), sample("a"));
  EXPECT_EQ(net::run_blocking(store.find_execution("b")), sample("b"));
  run_sql("DROP TRIGGER forbid");
  EXPECT_TRUE(wait_for_rows(2));
}

TEST_F(AsyncStoreOnDisk, PassesOnAFailureToDeploy) {
  AsyncStore store(open_store(directory));
  run_sql("DROP TABLE deployments");
  EXPECT_THROW(net::run_blocking(store.save_deployment({"a", "b"}, 0)), StoreError);
}

}  // namespace
}  // namespace qcws::store
