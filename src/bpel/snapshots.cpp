#include "bpel/snapshots.h"

#include <map>

#include "bpel/tree.h"

namespace qcws::bpel {

struct Snapshots::Ledger {
  struct Entry {
    std::size_t holders = 0;
    std::size_t bytes = 0;
  };

  void add(const Tree& tree) {
    Entry& entry = entries[tree];
    if (entry.holders++ > 0) return;
    entry.bytes = weight_of(tree);
    bytes += entry.bytes;
  }

  void remove(const Tree& tree) {
    Entry& entry = entries[tree];
    if (--entry.holders > 0) return;
    bytes -= entry.bytes;
    entries.erase(tree);
  }

  std::map<Tree, Entry> entries;
  std::size_t bytes = 0;
};

std::shared_ptr<void> Snapshots::charge(const Variables& variables) {
  const std::vector<Tree> trees = variables.own_trees();
  if (trees.empty()) return nullptr;
  if (!ledger_) ledger_ = std::make_shared<Ledger>();
  for (const Tree& tree : trees) ledger_->add(tree);
  return {ledger_.get(), [ledger = ledger_, trees](void*) {
            for (const Tree& tree : trees) ledger->remove(tree);
          }};
}

std::size_t Snapshots::bytes() const {
  return ledger_ ? ledger_->bytes : 0;
}

}  // namespace qcws::bpel
