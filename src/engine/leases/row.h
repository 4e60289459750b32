#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "broker/cluster.h"
#include "model/execution.h"
#include "net/task.h"

namespace qcws::engine {

// An open lease as the table `leases` has it. The texts are packed.
struct SavedLease {
  std::string terms;   // what never changes
  std::string state;   // what has happened since
  std::string record;  // so far, for brokers that do not have the lease
  std::int64_t version = 0;
};

// The row of one lease. Only the broker that it names can change it, so one that was taken for dead can do no
// more on the lease. The tasks throw StoreError.
class LeaseRow {
 public:
  LeaseRow(broker::Cluster& cluster, const broker::Term& term, std::string id, std::int64_t version = 0)
      : cluster_(cluster), term_(term), id_(std::move(id)), version_(version) {}

  const broker::Term& term() const { return term_; }

  net::Task<void> insert(SavedLease saved);

  // Both give false if another broker has the lease by now.
  net::Task<bool> update(std::string state, std::string record);
  net::Task<bool> replace_by(ExecutionRecord record);  // may be repeated

 private:
  broker::Cluster& cluster_;
  const broker::Term& term_;
  std::string id_;
  std::int64_t version_;
};

// Whether a client's text is worth asking the database about.
bool may_be_lease_id(std::string_view id);

// Makes `term` the holder of the leases whose brokers are gone and, `with_estate`, of those that it is heir
// to. Gives how many there were.
net::Task<std::int64_t> claim_leases(broker::Cluster& cluster, const broker::Term& term, bool with_estate);

net::Task<std::vector<std::string>> leases_of(broker::Cluster& cluster, const broker::Term& term);
net::Task<std::optional<SavedLease>> load_lease(broker::Cluster& cluster, const broker::Term& term,
                                                std::string id);

// Of an open lease on any broker.
net::Task<std::optional<ExecutionRecord>> saved_record(broker::Cluster& cluster, std::string id);

}  // namespace qcws::engine
