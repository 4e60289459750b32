#pragma once

#include <cstddef>
#include <memory>

#include "bpel/variables.h"

namespace qcws::bpel {

// Weighs the variables that completed scopes keep for their compensation handlers. A value that several of
// them share counts once.
class Snapshots {
 public:
  // The scope's own variables count for as long as the result lives, which may be longer than this does.
  std::shared_ptr<void> charge(const Variables& variables);
  std::size_t bytes() const;

 private:
  struct Ledger;
  std::shared_ptr<Ledger> ledger_;  // made at the first charge, as most runs have none
};

}  // namespace qcws::bpel
