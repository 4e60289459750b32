#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "broker/live_catalog.h"
#include "model/process.h"

namespace qcws::broker {

class Packer;
class Unpacker;

// The providers that one run's partners are bound to. A provider may keep state from the moment a call is on
// its way, so only calls that prove not to have been sent set a partner free again.
// It refers to the process and to the catalog.
class Partners {
 public:
  bool admits(const Activity& step, const LiveLevel& level) const;

  // Null while the step's partner is free.
  const LiveLevel* level_of(const Activity& step) const;

  // Whether calls that are under way may yet set the step's partner free.
  bool is_undecided(const Activity& step) const;

  void open_call(const Activity& step, const LiveLevel& level);
  void close_call(const Activity& step, bool may_have_arrived);

  void save(Packer& out) const;
  void restore(Unpacker& in, const Activity& body, const LiveCatalog& catalog);

 private:
  struct Binding {
    std::string_view partner;
    const LiveLevel* level = nullptr;  // the first that was called; it stands for its provider
    std::size_t open_calls = 0;
    bool is_final = false;

    bool holds(const Activity& step) const;
  };

  const Binding* find(const Activity& step) const;

  std::vector<Binding> bindings_;
};

}  // namespace qcws::broker
