#pragma once

#include <string>
#include <utility>
#include <vector>

#include "model/catalog.h"
#include "model/plan.h"
#include "model/process.h"

namespace qcws::select {

using Kind = Activity::Kind;

inline Amount units(Amount count) {
  return count * millionths_per_unit;
}

inline Level level(std::string name, int milliseconds, int cost, std::int64_t capacity = unlimited_capacity,
                   std::int64_t load = 0) {
  return {std::move(name), std::chrono::milliseconds(milliseconds), units(cost), capacity, load};
}

// A class with one provider.
inline ServiceClass offering(std::string name, std::vector<Level> levels, std::string site = "") {
  return {.name = std::move(name),
          .providers = {{.name = "p", .site = std::move(site), .levels = std::move(levels)}}};
}

inline Activity step(const std::string& service_class, std::vector<std::size_t> predecessors = {}) {
  return {.kind = Kind::invoke,
          .name = service_class + "-step",
          .predecessors = std::move(predecessors),
          .service_class = service_class};
}

inline Activity group(Kind kind, std::vector<Activity> children) {
  return {.kind = kind, .children = std::move(children)};
}

inline std::vector<std::string> levels_of(const Plan& plan) {
  std::vector<std::string> levels;
  levels.reserve(plan.steps.size());
  for (const PlannedStep& planned : plan.steps) levels.push_back(planned.level);
  return levels;
}

}  // namespace qcws::select
