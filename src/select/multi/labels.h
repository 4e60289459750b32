#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace qcws::select::multi {

// A partial plan.
struct Label {
  double score = 0;
  double loss = 0;
  double penalty = 0;
  std::uint32_t history = 0;
};

// Partial plans for the same steps, and the room that each leaves.
struct Labels {
  std::size_t limits = 0;
  std::vector<Label> labels;
  std::vector<std::int64_t> room;  // by label, then by limit

  const std::int64_t* left(std::size_t label) const { return room.data() + label * limits; }

  // Leaves out those that another can replace: all such under one or two limits, and under more those that
  // leave exactly the same room.
  std::vector<std::uint32_t> undominated() const;
};

}  // namespace qcws::select::multi
