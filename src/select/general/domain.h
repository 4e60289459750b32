#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "select/general/circuit.h"

namespace qcws::select::general {

// The options of each gate that are still open.
class Domain {
 public:
  explicit Domain(const Circuit& circuit);

  std::span<const std::uint32_t> of(const Gate& gate) const {
    return {options_.data() + gate.first_option, gate.option_count == 0 ? 0 : counts_[gate.first_option]};
  }
  std::size_t size() const { return size_; }

  template <typename Predicate>
  void close_if(const Gate& gate, const Predicate& is_closed) {
    if (gate.option_count == 0) return;
    std::uint32_t* first = options_.data() + gate.first_option;
    std::uint32_t& count = counts_[gate.first_option];
    const auto left = static_cast<std::uint32_t>(std::remove_if(first, first + count, is_closed) - first);
    size_ -= count - left;
    count = left;
  }

 private:
  std::vector<std::uint32_t> options_;  // each gate's open ones come first
  std::vector<std::uint32_t> counts_;   // by a gate's first option
  std::size_t size_;
};

// What each wire can carry, given the open options and the capacities.
struct Ranges {
  // Closes the options that cannot fit, whatever else is chosen. False if no choice is left.
  bool narrow(const Circuit& circuit, Domain& domain);

  std::vector<std::int64_t> least;
  std::vector<std::int64_t> most;
  std::vector<std::int64_t> cap;   // more than this breaks a limit
  std::vector<std::int64_t> free;  // less than this gains nothing
  std::vector<bool> is_live;       // by gate: it has a choice within its caps
};

}  // namespace qcws::select::general
