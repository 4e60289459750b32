#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "select/problem.h"

namespace qcws::select {

// Which children of a flow wait for which, directly or through others. They go by their places in the flow.
class Precedence {
 public:
  Precedence(const Problem& problem, const Node& flow);

  bool waits_for(std::size_t child, std::size_t other) const {
    return (bits_[child * words_ + other / word_bits] >> other % word_bits & 1U) != 0;
  }

 private:
  static constexpr std::size_t word_bits = 64;

  std::size_t words_;
  std::vector<std::uint64_t> bits_;
};

}  // namespace qcws::select
