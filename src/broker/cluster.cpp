#include "broker/cluster.h"

#include "broker/cluster_keeper.h"
#include "broker/identifier.h"
#include "store/database.h"

namespace qcws::broker {

Cluster::Cluster(store::Database& database, Duration timeout) : database_(database), timeout_(timeout) {
  if (database.is_shared()) {
    keeper_ = std::make_unique<Keeper>(*this);
    return;
  }
  only_term_.id = new_identifier();
  only_term_.valid_until = net::never;
  // The row is that of a broker that has left, in case the store is moved to PostgreSQL.
  database.write_blocking([this](store::sql::Connection& connection) {
    connection.run("DELETE FROM brokers");
    connection.run("INSERT INTO brokers VALUES ($1, 0, 0, '', $2)", only_term_.id, store::sql::Blob{""});
  });
}

Cluster::~Cluster() = default;

store::WallTime Cluster::now() const {
  return store::wall_time() + (keeper_ ? keeper_->clock_offset() : Duration());
}

void Cluster::want(const LiveLevel& level) {
  keeper_->want(level);
}

std::uint64_t Cluster::open_estate() const {
  return keeper_ ? keeper_->open_estate() : 0;
}

bool Cluster::inherit_slot(const LiveLevel& level) {
  return keeper_->inherit_slot(level);
}

void Cluster::settle_estate(std::uint64_t number) {
  keeper_->settle_estate(number);
}

void Cluster::wind_down() {
  if (keeper_) keeper_->wind_down();
}

}  // namespace qcws::broker
