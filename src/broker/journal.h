#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "broker/compensation.h"
#include "soap/fault.h"
#include "store/async_store.h"
#include "store/journal_entries.h"
#include "store/journal_tables.h"

namespace qcws::broker {

// What all journals share.
struct Journals {
  store::AsyncStore& store;
  Background& background;
  Duration key_time;                       // for which the outcome of a request with a key is kept
  std::function<std::string()> broker_id;  // may be called from any thread
};

// What must be known of one request if its broker dies. It costs no write until it is opened, by the first
// intent or debt, and is removed when the execution is over. Any loop may use it.
class Journal : public std::enable_shared_from_this<Journal> {
 public:
  // The calls of the execution's own lease have their places in its account as numbers. Others add those to
  // a multiple of this.
  static constexpr std::int64_t numbers_per_lease = std::int64_t{1} << 32U;

  Journal(Journals& journals, std::string caller) : journals_(journals), caller_(std::move(caller)) {}

  // Continues a journal that has been adopted.
  Journal(Journals& journals, store::journal::Row row, std::int64_t end,
          const store::journal::Contents& contents);

  // Unset if this request is the first with that key. Throws StoreError.
  net::Task<std::optional<store::journal::FirstRequest>> claim(std::string key, std::string content);

  // The arguments must last as long as the execution's lease is used.
  void begin(const Lease& lease, const Activity& body, const std::string& id, const std::string& process);

  // A lease writes its own intents, so a call on one needs only its key tied. Throws StoreError.
  net::Task<void> begin_on_lease(std::string id);
  void note_refusal_by_lease();

  // Writes that this call is about to be sent. Empty if that is on disk, and otherwise why it is not.
  net::Task<std::string> intend(const Lease& lease, std::int64_t number, const store::journal::Call& call,
                                net::TimePoint deadline);

  // These are written once the caller suspends, all together, and nobody waits for that.
  void note(std::int64_t number, const CallRecord& call, std::int64_t pays, bool was_sent);
  std::int64_t owe(const Compensation& compensation);       // gives the debt's id
  void mark(std::int64_t debt, store::journal::Mark mark);  // written with whatever comes next

  std::int64_t numbers_for_another_lease();

  // After an intent has failed. False if another broker has taken over, and so has the debts.
  net::Task<bool> until_writable();

  // The answer tells of success, so a crash after it must not undo the work.
  void let_stand();

  // Whether it has been opened or holds a key.
  bool is_in_use() const;

  // In place of AsyncStore::record.
  void keep(ExecutionRecord record, bool is_over);

  // Must succeed before the client gets `answer`. Throws FaultError if a crash could still contradict it.
  net::Task<void> deliver(const net::Response& answer);

  // True if there is nothing for deliver() to do, and then takes its place.
  bool skip_delivery();

 private:
  struct Write;
  using Done = std::function<void(const std::string& problem)>;

  void open();
  void add(const std::string& line);
  void add_commitments(const Lease& lease);
  bool is_lost() const;
  void save_soon();
  void post(bool concludes, Done done);
  std::string take_result(const Write& write, const std::exception_ptr& error);
  net::Task<std::string> write(bool concludes, net::TimePoint deadline);
  static net::Task<void> conclude(std::shared_ptr<Journal> self, Duration pause, Background::Token token);

  Journals& journals_;
  std::string caller_;
  const Lease* lease_ = nullptr;
  const Activity* body_ = nullptr;
  const std::string* execution_ = nullptr;
  const std::string* process_ = nullptr;

  mutable std::recursive_mutex mutex_;  // a write may report back before it has been queued
  store::journal::Row row_;
  net::TraceId trace_id_;
  std::string unwritten_;
  std::int64_t written_ = 0;  // bytes, before `unwritten_`
  std::set<std::string> commitments_;
  std::int64_t leases_ = 0;
  std::int64_t debts_ = 0;
  std::optional<ExecutionRecord> record_;
  std::optional<net::Response> answer_;  // until its key has it

  bool is_open_ = false;
  bool has_news_ = false;       // that no write has been queued for
  bool may_be_stored_ = false;  // a write got as far as its commit
  bool is_lost_ = false;        // to another broker
  bool has_sent_ = false;
  bool is_on_lease_ = false;
  bool will_stand_ = false;
  bool has_queued_record_ = false;
  bool is_delivered_ = false;
  bool holds_key_ = false;  // and has yet to answer or release it
  bool is_over_ = true;     // until it begins
};

}  // namespace qcws::broker
