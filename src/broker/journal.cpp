#include "broker/journal.h"

#include <fmt/core.h>

#include "broker/identifier.h"
#include "broker/journal_faults.h"
#include "broker/record.h"
#include "net/log.h"
#include "store/database.h"
#include "store/records.h"

namespace qcws::broker {
namespace {

namespace journal = store::journal;

constexpr Duration write_again_after = std::chrono::milliseconds(500);
constexpr std::string_view taken_over = "this broker was taken for dead, and another has taken over its work";

journal::LevelName journal_name(const LiveLevel& level) {
  return {level.service_class->name, level.provider->name, level.level->name};
}

void list_steps(const Activity& activity, std::vector<CallRecord>& steps) {
  if (activity.is_handler) return;
  if (activity.kind == Activity::Kind::invoke) {
    steps.push_back(
        {.step = activity.name, .service_class = activity.service_class, .outcome = Outcome::not_run});
  }
  for (const Activity& child : activity.children) list_steps(child, steps);
}

}  // namespace

Journal::Journal(Journals& journals, journal::Row row, std::int64_t end, const journal::Contents& contents)
    : journals_(journals),
      row_(std::move(row)),
      trace_id_(contents.trace_id),
      written_(end),
      leases_(contents.calls.empty() ? 0 : contents.calls.rbegin()->first / numbers_per_lease),
      is_open_(true),
      may_be_stored_(true),
      is_delivered_(true),
      is_over_(false) {}

net::Task<std::optional<journal::FirstRequest>> Journal::claim(std::string key, std::string content) {
  row_ = {.id = new_identifier(), .broker = journals_.broker_id(), .request_key = std::move(key)};
  auto job = [&](store::sql::Connection& connection) {
    std::optional<journal::FirstRequest> first = journal::claim_key(connection, row_, content);
    holds_key_ = may_be_stored_ = !first;  // even if the commit's outcome stays unknown
    return first;
  };
  co_return co_await journals_.store.database()->write(job);
}

void Journal::begin(const Lease& lease, const Activity& body, const std::string& id,
                    const std::string& process) {
  lease_ = &lease;
  body_ = &body;
  execution_ = &id;
  process_ = &process;
}

net::Task<void> Journal::begin_on_lease(std::string id) {
  if (!holds_key_) co_return;
  row_.execution = std::move(id);
  auto job = [this](store::sql::Connection& connection) { return journal::tie_key(connection, row_); };
  const bool is_tied = co_await journals_.store.database()->write(job);
  if (!is_tied) throw soap::FaultError(store_unavailable(taken_over, row_.execution));
  is_on_lease_ = has_sent_ = true;
}

void Journal::note_refusal_by_lease() {
  has_sent_ = false;
}

void Journal::open() {
  if (std::exchange(is_open_, true)) return;
  is_over_ = false;
  if (row_.id.empty()) {
    row_.id = new_identifier();
    row_.broker = journals_.broker_id();
  }
  row_.execution = *execution_;
  trace_id_ = lease_->subject().trace_id;
  ExecutionRecord head = record_of(*lease_, *execution_, *process_);
  head.caller = caller_;
  std::vector<CallRecord> earlier = std::exchange(head.calls, {});
  list_steps(*body_, head.calls);
  add(journal::head_line(head, trace_id_));
  std::int64_t number = 0;
  for (CallRecord& call : earlier) {
    if (Account::is_under_way(call)) call.outcome = Outcome::in_doubt;
    add(journal::call_line(number++, {std::move(call)}));
  }
}

void Journal::add(const std::string& line) {
  unwritten_ += line;
  has_news_ = true;
}

net::Task<std::string> Journal::intend(const Lease& lease, std::int64_t number, const journal::Call& call,
                                       net::TimePoint deadline) {
  const std::lock_guard lock(mutex_);
  open();
  add_commitments(lease);
  add(journal::call_line(number, call));
  return write(false, deadline);
}

void Journal::add_commitments(const Lease& lease) {
  for (const std::shared_ptr<Slot>& slot : lease.holdings().slots()) {
    const std::string& id = slot->commitment_id();
    if (!id.empty() && commitments_.insert(id).second)
      add(journal::commitment_line(id, journal_name(slot->level())));
  }
}

void Journal::note(std::int64_t number, const CallRecord& call, std::int64_t pays, bool was_sent) {
  const std::lock_guard lock(mutex_);
  has_sent_ = has_sent_ || was_sent;
  if (!is_open_) return;
  add(journal::call_line(number, {call, pays}));
  save_soon();
}

std::int64_t Journal::owe(const Compensation& compensation) {
  const std::lock_guard lock(mutex_);
  open();
  add_commitments(*lease_);
  const Message& message = *compensation.message;
  const LiveLevel* level = compensation.level;
  add(journal::debt_line(
      ++debts_,
      {.step = compensation.step,
       .level = level != nullptr ? journal_name(*level) : journal::LevelName{compensation.service_class},
       .address = compensation.address,
       .operation = message.operation,
       .idempotent = message.idempotent,
       .headers = message.http.headers,
       .body = message.http.body}));
  save_soon();
  return debts_;
}

void Journal::mark(std::int64_t debt, journal::Mark mark) {
  const std::lock_guard lock(mutex_);
  add(journal::mark_line(debt, mark));
}

std::int64_t Journal::numbers_for_another_lease() {
  const std::lock_guard lock(mutex_);
  return ++leases_ * numbers_per_lease;
}

// A step's outcome and its debt must reach the disk together, and the next intent can often join them.
void Journal::save_soon() {
  net::LoopHandle::current().post([self = shared_from_this()] {
    const std::lock_guard lock(self->mutex_);
    if (self->has_news_ && !self->is_over_) self->post(false, {});
  });
}

// One transaction.
struct Journal::Write {
  journal::Row row;
  bool is_open = false;
  std::int64_t offset = 0;
  std::string lines;
  bool removes = false;
  std::optional<ExecutionRecord> record;
  bool settles_key = false;
  std::optional<net::Response> answer;  // without one, the key is released

  bool has_run = false;
  bool is_ours = false;

  bool run(store::sql::Connection& connection, Duration key_time) const {
    if (is_open && !(offset == 0 ? journal::create(connection, row) : journal::hold(connection, row)))
      return false;
    if (settles_key && answer && !journal::answer_key(connection, row, *answer, key_time)) return false;
    if (settles_key && !answer) journal::release_key(connection, row);
    if (record) store::save_record(connection, *record);
    if (removes) {
      journal::remove(connection, row.id);
    } else if (!lines.empty()) {
      journal::write_page(connection, row.id, offset, lines);
    }
    return true;
  }
};

// Each write has all the lines that are not known to be on disk, so one that fails leaves no gap.
void Journal::post(bool concludes, Done done) {
  const std::lock_guard lock(mutex_);
  const auto write = std::make_shared<Write>(Write{row_, is_open_, written_, unwritten_});
  has_news_ = false;
  if (concludes) {
    write->row.stands = will_stand_;
    write->removes = is_open_ && is_over_;
    write->record = record_;
    write->settles_key = holds_key_;
    write->answer = answer_;
  }
  journals_.store.database()->post(
      [write, key_time = journals_.key_time](store::sql::Connection& connection) {
        write->is_ours = write->run(connection, key_time);
        write->has_run = true;
      },
      [self = shared_from_this(), write, done = std::move(done)](const std::exception_ptr& error) {
        const std::string problem = self->take_result(*write, error);
        if (done) done(problem);
      });
}

std::string Journal::take_result(const Write& write, const std::exception_ptr& error) {
  const std::lock_guard lock(mutex_);
  may_be_stored_ = may_be_stored_ || write.has_run;
  try {
    if (error) std::rethrow_exception(error);
  } catch (const std::exception& failure) {
    log::about({row_.execution, trace_id_}, log::Level::error, "the journal cannot be written: {}",
               failure.what());
    return "the broker's store cannot be written";
  }
  if (!write.is_ours) {
    is_lost_ = true;
    return std::string(taken_over);
  }
  const std::int64_t end = write.offset + std::ssize(write.lines);
  if (end > written_) unwritten_.erase(0, static_cast<std::size_t>(end - std::exchange(written_, end)));
  row_.stands = row_.stands || write.row.stands;
  if (write.settles_key) {
    holds_key_ = false;
    row_.request_key.clear();
    answer_.reset();
  }
  return {};
}

net::Task<std::string> Journal::write(bool concludes, net::TimePoint deadline) {
  const net::SharedSignal written;
  const auto problem = std::make_shared<std::string>();
  post(concludes, [written, problem](const std::string& found) {
    *problem = found;
    written.notify();
  });
  const bool is_in_time = co_await written.wait_until(deadline);
  if (!is_in_time) co_return "the broker's store did not answer before the deadline";
  co_return *problem;
}

bool Journal::is_lost() const {
  const std::lock_guard lock(mutex_);
  return is_lost_;
}

net::Task<bool> Journal::until_writable() {
  while (!is_lost()) {
    co_await net::sleep_for(write_again_after);
    const std::string problem = co_await write(false, net::never);
    if (problem.empty()) co_return true;
  }
  co_return false;
}

void Journal::let_stand() {
  const std::lock_guard lock(mutex_);
  will_stand_ = true;
}

void Journal::keep(ExecutionRecord record, bool is_over) {
  const std::lock_guard lock(mutex_);
  is_over_ = is_over;
  if (!is_open_ && !holds_key_) {
    has_queued_record_ = true;
    journals_.store.record(std::move(record));
    return;
  }
  // The queue would otherwise put its older record over this one.
  if (has_queued_record_) journals_.store.record(record);
  record_ = std::move(record);
  if (is_delivered_) net::spawn(conclude(shared_from_this(), {}, journals_.background.begin()));
}

bool Journal::is_in_use() const {
  const std::lock_guard lock(mutex_);
  return is_open_ || holds_key_;
}

bool Journal::skip_delivery() {
  const std::lock_guard lock(mutex_);
  if (is_in_use()) return false;
  row_.stands = will_stand_;
  is_delivered_ = true;
  return true;
}

net::Task<void> Journal::deliver(const net::Response& answer) {
  {
    const std::lock_guard lock(mutex_);
    is_delivered_ = true;
    if (!record_) is_over_ = true;
    // A request that was refused has not run, so it may be tried again.
    if (holds_key_ && (has_sent_ || (record_ && record_->outcome != Outcome::refused))) answer_ = answer;
  }
  const std::string problem = co_await write(true, net::never);
  if (problem.empty()) co_return;

  const std::lock_guard lock(mutex_);
  const std::string id = record_ ? record_->id : row_.execution;
  const bool has_done_work = (is_open_ || is_on_lease_) && has_sent_;
  if (is_lost_ && has_done_work) throw soap::FaultError(interrupted(id));
  if (!is_lost_ && (may_be_stored_ || !is_over_)) {
    net::spawn(conclude(shared_from_this(), write_again_after, journals_.background.begin()));
  } else if (record_) {
    journals_.store.record(*record_);
  }
  if (!has_done_work || (!holds_key_ && debts_ == 0)) co_return;
  throw soap::FaultError(store_unavailable(
      fmt::format("the request has run, but its outcome is not safe yet: {}; GetExecution will show it",
                  problem),
      id));
}

net::Task<void> Journal::conclude(std::shared_ptr<Journal> self, Duration pause,
                                  [[maybe_unused]] Background::Token token) {
  for (; !self->is_lost(); pause = write_again_after) {
    if (pause > Duration()) co_await net::sleep_for(pause);
    const std::string problem = co_await self->write(true, net::never);
    if (problem.empty()) break;
  }
}

}  // namespace qcws::broker
