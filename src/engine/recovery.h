#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "broker/journal.h"
#include "net/loops.h"

namespace qcws::engine {

// Finishes what dead brokers have left in their journals: it writes the records, releases the commitments
// and sends the compensations that are owed. It also removes expired keys.
class Recovery {
 public:
  // Blocks until what is known to be interrupted has its record; the rest goes on in the background.
  // There must be a database and a catalog.
  Recovery(broker::Broker& broker, broker::Journals& journals);

 private:
  struct Findings;
  struct Case;

  Findings look(store::sql::Connection& connection) const;
  std::vector<Case> take_over(store::sql::Connection& connection, const Findings& findings) const;
  net::Task<void> watch(std::vector<Case> cases);
  net::Task<std::vector<Case>> sweep();
  net::Task<void> finish(Case interrupted, std::shared_ptr<broker::Journal> adopted,
                         broker::Background::Token token);

  broker::Broker& broker_;
  broker::Journals& journals_;
  std::map<std::string, std::weak_ptr<broker::Journal>> under_way_;  // changed only between sweeps
  net::Loops loop_{1};                                               // last, so that it stops first
};

}  // namespace qcws::engine
