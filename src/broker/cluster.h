#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <string_view>

#include "model/units.h"
#include "net/clock.h"
#include "store/sql.h"

namespace qcws::store {
class Database;
}

namespace qcws::broker {

struct LiveLevel;

// One membership of a broker. Once others have taken it for dead, the broker joins again under a new one.
struct Term {
  bool may_act() const { return net::Clock::now() < valid_until.load(); }

  std::string id;
  // Each heartbeat moves it on. It passes before any other broker can take this one for dead.
  std::atomic<net::TimePoint> valid_until = net::TimePoint::min();
  std::atomic<bool> is_over = false;
};

// This broker among those on its database. Safe to use from any thread, and only the constructor and the
// destructor block.
//
// A broker is alive while `id IN (SELECT id FROM brokers WHERE heir = '')`, and the dead stay dead. On SQLite
// all earlier brokers are dead, and the term never ends.
class Cluster {
 public:
  // Joins. A broker that is silent for `timeout` is taken for dead. Throws StoreError.
  Cluster(store::Database& database, Duration timeout);
  ~Cluster();  // leaves, so stop all calls first

  store::Database& database() const { return database_; }
  Duration timeout() const { return timeout_; }
  bool is_shared() const { return keeper_ != nullptr; }

  // Terms live as long as the cluster.
  const Term& term() const { return *term_.load(); }

  // The database's clock, as of the last heartbeat.
  store::WallTime now() const;

  // The rest is only for a shared database.

  // Has slots of the level borrowed soon. Its queue is woken when that is done.
  void want(const LiveLevel& level);

  // One broker is the heir of a dead one, and nobody else gets the dead one's slots until the heir has taken
  // over its leases. The estates are numbered; this is 0 while there is none to settle.
  std::uint64_t open_estate() const;
  bool inherit_slot(const LiveLevel& level);  // counts it as taken; false if the estate has none left
  void settle_estate(std::uint64_t number);

  // The broker is stopping: it keeps the slots that it has for its heir, and becomes nobody's heir.
  void wind_down();

 private:
  class Keeper;

  store::Database& database_;
  Duration timeout_;
  Term only_term_;
  std::atomic<const Term*> term_ = &only_term_;
  std::unique_ptr<Keeper> keeper_;
};

}  // namespace qcws::broker
