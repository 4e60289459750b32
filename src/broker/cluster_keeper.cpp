#include "broker/cluster_keeper.h"

#include <algorithm>

#include "broker/identifier.h"
#include "net/log.h"
#include "store/database.h"

namespace qcws::broker {
namespace {

using Access = store::sql::Connection::Access;

constexpr Duration sharing_pause = std::chrono::milliseconds(20);  // bounds how long a rival waits for a slot
constexpr Duration idle_pause = std::chrono::milliseconds(100);
constexpr Duration shortest_pause = std::chrono::milliseconds(2);
constexpr Duration turn_time = std::chrono::milliseconds(250);

// This broker's row is no longer its own.
class TakenForDead : public std::exception {};

std::string in_milliseconds(Duration time) {
  return std::to_string(std::chrono::ceil<std::chrono::milliseconds>(time).count());
}

}  // namespace

Cluster::Keeper::Keeper(Cluster& cluster) : cluster_(cluster), connection_(cluster.database().connect()) {
  join();
  // The first round becomes the heir of brokers that have left, and the second opens their estate.
  try_round();
  try_round();
  thread_ = std::thread([this] { run(); });
}

Cluster::Keeper::~Keeper() {
  {
    const std::lock_guard lock(mutex_);
    is_stopping_ = true;
  }
  woken_.notify_one();
  thread_.join();
  if (is_failing_) return;
  try {
    connection_->transact(Access::write, [&](Connection& connection) {
      connection.run("UPDATE brokers SET expires = 0, beat = $2 WHERE id = $1", terms_.back().id, ++beat_);
    });
  } catch (const store::StoreError& error) {
    log::warning("cannot tell the other brokers that this one has left: {}", error.what());
  }
}

void Cluster::Keeper::run() {
  for (;;) {
    std::this_thread::sleep_for(shortest_pause);
    {
      std::unique_lock lock(mutex_);
      const bool is_sharing = !members_.empty() && !shares_.empty() && !is_failing_;
      const Duration pause = std::min(is_sharing ? sharing_pause : idle_pause, cluster_.timeout() / 10);
      woken_.wait_for(lock, pause, [&] { return is_stopping_ || (is_wanted_ && !is_failing_); });
      if (is_stopping_) return;
      is_wanted_ = false;
    }
    try_round();
  }
}

void Cluster::Keeper::try_round() {
  try {
    round();
    if (std::exchange(is_failing_, false)) log::info("the heartbeat is back");
  } catch (const TakenForDead&) {
    end_term();
  } catch (const store::StoreLost& error) {
    if (!std::exchange(is_failing_, true)) log::warning("the heartbeat fails: {}", error.what());
    // The others may be unable to reach it too, so each gets its whole time again once it is back.
    members_.clear();
    shares_.expect_no_more();
  } catch (const std::exception& error) {
    log::warning("cannot share slots with other brokers: {}", error.what());
    std::this_thread::sleep_for(std::min(idle_pause, cluster_.timeout() / 10));
  }
}

void Cluster::Keeper::round() {
  follow_estate();
  if (terms_.back().is_over) join();
  connection_->transact(Access::read, [this](Connection& connection) { read_members(connection); });
  follow_estate();

  const auto overdue = [this](const auto& member) { return is_overdue(member.second); };
  const bool takes_more = divide() || std::ranges::any_of(members_, overdue);
  // Taking more may have to wait for a lock, which a heartbeat must not.
  const bool is_due = net::Clock::now() - last_beat_ >= cluster_.timeout() / 10;
  if (is_due || (!takes_more && (holds_estate_ || shares_.pack(false) != written_))) write(false);
  if (takes_more) write(true);
}

void Cluster::Keeper::join() {
  const std::string id = new_identifier();
  connection_->transact(Access::write, [&](Connection& connection) {
    connection.run("INSERT INTO brokers VALUES ($1, $2, $3, '', $4)", id, ++beat_,
                   connection.now() + cluster_.timeout(), store::sql::Blob{""});
  });
  terms_.emplace_back().id = id;
  last_beat_ = net::Clock::now() - cluster_.timeout();
  cluster_.term_ = &terms_.back();
}

void Cluster::Keeper::end_term() {
  log::warning("the other brokers have taken this one for dead, so it joins them anew");
  terms_.back().valid_until = net::TimePoint::min();
  terms_.back().is_over = true;
  shares_.lose_all();
  holds_estate_ = false;
  const std::lock_guard lock(mutex_);
  estate_ = {.number = estate_.number};
}

void Cluster::Keeper::read_members(Connection& connection) {
  std::map<std::string, Member> members;
  connection.query("SELECT id, beat, expires, heir, shares FROM brokers", [&](const store::sql::Row& row) {
    Member& member = members[row.bytes(0)];
    member = {row.number(1), net::Clock::now(), row.number(2) == 0, row.bytes(3),
              unpack_claims(row.bytes(4))};
    const auto known = members_.find(row.bytes(0));
    if (known != members_.end() && known->second.beat == member.beat) member.heard = known->second.heard;
  });
  const auto own = members.extract(terms_.back().id);
  if (!own || !own.mapped().heir.empty()) throw TakenForDead();
  members_ = std::move(members);
}

void Cluster::Keeper::follow_estate() {
  const std::lock_guard lock(mutex_);
  for (auto& [key, state] : std::exchange(newcomers_, {})) shares_.add(std::move(key), std::move(state));
  if (estate_.stage == Estate::Stage::settled) {
    // Only on this thread is it certain whether a level has just been dropped as unused.
    for (const auto& [state, key] : estate_.inherited) {
      if (!state->is_shared_out.exchange(true)) shares_.add(key, state);
    }
    shares_.take_over(estate_.claims);
    estate_.stage = Estate::Stage::taken_over;
    holds_estate_ = true;
  }
  if (estate_.stage != Estate::Stage::none) return;
  for (const auto& [id, member] : members_) {
    if (member.heir != terms_.back().id || terms_.back().is_over) continue;
    log::info("broker {} {}; taking over its leases and slots", id, member.has_left ? "has left" : "is dead");
    estate_.stage = Estate::Stage::open;
    ++estate_.number;
    estate_.claims.insert(member.claims.begin(), member.claims.end());
    for (const auto& [key, claim] : member.claims) estate_.slots_left[key] += claim.held;
  }
}

bool Cluster::Keeper::divide() {
  if (is_winding_down_) return false;
  const std::string& own_id = terms_.back().id;
  const net::TimePoint now = net::Clock::now();
  std::vector<Rival> rivals;
  for (const auto& [id, member] : members_) {
    if (holds_estate_ && member.heir == own_id) continue;
    const bool is_silent =
        member.has_left || !member.heir.empty() || now - member.heard > cluster_.timeout() / 4;
    rivals.push_back({&member.claims, id < own_id, is_silent});
  }
  const auto turn = (store::wall_time() + clock_offset()).time_since_epoch() / turn_time;
  return shares_.divide(rivals, static_cast<std::uint64_t>(turn));
}

// A broker stops at four fifths of the timeout from before it sent its last heartbeat, and this counts the
// whole from after that was seen. So neither a wrong nor a jumping time of day can make the two overlap.
bool Cluster::Keeper::is_overdue(const Member& member) const {
  const auto is_inherited = [this](const auto& each) { return each.second.heir == terms_.back().id; };
  if (!member.heir.empty() || is_winding_down_ || holds_estate_) return false;
  if (!member.has_left && net::Clock::now() - member.heard < cluster_.timeout()) return false;
  return std::ranges::none_of(members_, is_inherited);  // one estate at a time
}

void Cluster::Keeper::take_for_dead(Connection& connection, store::WallTime now) {
  const std::string& own_id = terms_.back().id;
  for (const auto& [id, member] : members_) {
    if (!is_overdue(member)) continue;
    const std::int64_t marked = connection.run(
        "UPDATE brokers SET heir = $1 WHERE id = $2 AND heir = '' AND beat = $3 AND expires < $4", own_id, id,
        member.beat, now);
    if (marked > 0) connection.run("UPDATE brokers SET heir = $1 WHERE heir = $2", own_id, id);
  }
}

void Cluster::Keeper::write(bool takes_more) {
  Term& term = terms_.back();
  const Duration timeout = cluster_.timeout();
  const net::TimePoint start = net::Clock::now();
  std::string shares;
  written_.clear();  // unknown, if the commit fails
  connection_->transact(Access::write, [&](Connection& connection) {
    // A broker that is cut off in the middle of this must not hold up the others.
    connection.number(
        "SELECT length(set_config('lock_timeout', $1, true) || "
        "set_config('idle_in_transaction_session_timeout', $2, true))",
        in_milliseconds(timeout / 10), in_milliseconds(timeout / 2));
    const store::WallTime now = connection.now();
    clock_offset_ = now - store::wall_time();
    if (takes_more) {
      connection.lock();
      read_members(connection);
      take_for_dead(connection, now);
      divide();
    }
    shares = shares_.pack(takes_more && !is_winding_down_);
    // The beat keeps a write that was given up on from landing after a later one.
    const std::int64_t changed = connection.run(
        "UPDATE brokers SET beat = $2, expires = $3, shares = $4 WHERE id = $1 AND heir = '' AND beat < $2",
        term.id, ++beat_, now + timeout, store::sql::Blob{shares});
    if (changed == 0) throw TakenForDead();
    if (holds_estate_) connection.run("DELETE FROM brokers WHERE heir = $1", term.id);
  });
  written_ = std::move(shares);
  last_beat_ = start;
  term.valid_until = start + timeout * 4 / 5;
  if (takes_more && !is_winding_down_) shares_.take_gains();
  if (!std::exchange(holds_estate_, false)) return;
  std::erase_if(members_, [&](const auto& each) { return each.second.heir == term.id; });
  const std::lock_guard lock(mutex_);
  estate_ = {.number = estate_.number};
}

void Cluster::Keeper::want(const LiveLevel& level) {
  const std::lock_guard lock(mutex_);
  if (!level.state->is_shared_out.exchange(true)) newcomers_.emplace_back(share_key(level), level.state);
  is_wanted_ = true;
  woken_.notify_one();
}

std::uint64_t Cluster::Keeper::open_estate() {
  const std::lock_guard lock(mutex_);
  return estate_.stage == Estate::Stage::open ? estate_.number : 0;
}

bool Cluster::Keeper::inherit_slot(const LiveLevel& level) {
  const std::lock_guard lock(mutex_);
  const auto left = estate_.slots_left.find(share_key(level));
  if (estate_.stage != Estate::Stage::open || left == estate_.slots_left.end() || left->second <= 0)
    return false;
  --left->second;
  ++level.state->slots_taken;
  estate_.inherited.emplace(level.state, left->first);
  return true;
}

void Cluster::Keeper::settle_estate(std::uint64_t number) {
  const std::lock_guard lock(mutex_);
  if (estate_.stage == Estate::Stage::open && estate_.number == number)
    estate_.stage = Estate::Stage::settled;
  is_wanted_ = true;
  woken_.notify_one();
}

void Cluster::Keeper::wind_down() {
  is_winding_down_ = true;
}

}  // namespace qcws::broker
