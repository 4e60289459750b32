#pragma once

// Seeded problems that are small enough for exhaustive search.

#include <algorithm>
#include <random>

#include "select/builders.h"

namespace qcws::select {

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  int roll(int least, int most) {
    return least + static_cast<int>(engine_() % static_cast<unsigned>(most - least + 1));
  }
  bool one_in(int count) { return roll(1, count) == 1; }

 private:
  std::mt19937 engine_;
};

// Some levels are full, many have a single free slot, and a few never work.
inline Catalog random_catalog(Dice& dice) {
  Catalog catalog{.links = {{"home", "eu", Duration(dice.roll(0, 3000)), units(1)}}};
  const int most_slots = dice.roll(1, 3) * 2;
  for (int i = dice.roll(1, 4); i > 0; --i) {
    ServiceClass service_class{.name = std::to_string(catalog.classes.size())};
    for (int count = dice.roll(2, 4); count > 0; --count) {
      Level offer =
          level("std", dice.roll(1, 20), dice.roll(0, 9), dice.roll(1, most_slots), dice.roll(0, 2) / 2);
      offer.availability = dice.one_in(40) ? 0 : 1 - dice.roll(0, 5) / 100.0;
      offer.reliability = 1 - dice.roll(0, 5) / 100.0;
      offer.uses = {{"energy", dice.roll(0, 9)}};
      service_class.providers.push_back(
          {.name = std::to_string(count), .site = dice.one_in(3) ? "eu" : "", .levels = {offer}});
    }
    catalog.classes.push_back(service_class);
  }
  return catalog;
}

inline Activity random_tree(Dice& dice, int steps, const std::vector<Kind>& kinds, int classes) {
  if (steps == 1) return step(std::to_string(dice.roll(0, classes - 1)));
  Activity tree{.kind = kinds[dice.roll(0, static_cast<int>(kinds.size()) - 1)]};
  if (tree.kind == Kind::while_) {
    tree.max_iterations = 2;
    tree.expected_iterations = 1.5;
    tree.children = {random_tree(dice, steps - 1, kinds, classes)};
    return tree;
  }
  const bool has_order = tree.kind == Kind::flow || tree.kind == Kind::alternatives;
  const int largest_share = dice.roll(1, steps - 1);
  for (int left = steps; left > 0;) {
    const int share = dice.one_in(10) ? 0 : dice.roll(1, std::min(left, largest_share));
    Activity child = share > 0 ? random_tree(dice, share, kinds, classes)
                               : Activity{.kind = Kind::wait, .duration = Duration(dice.roll(0, 3) * 1500)};
    child.probability = static_cast<double>(share) / steps;
    for (std::size_t i = 0; i < tree.children.size() && has_order; ++i) {
      if (dice.roll(1, 5) <= 2) child.predecessors.push_back(i);
    }
    tree.children.push_back(child);
    left -= share;
  }
  return tree;
}

inline Requirements random_requirements(Dice& dice, int steps) {
  Requirements wanted{.objective = static_cast<Objective>(dice.roll(0, 3))};
  if (dice.one_in(2)) wanted.weights = Weights{1, dice.roll(0, 3) / 2.0, dice.roll(0, 1) / 2.0, 0.5};
  if (dice.one_in(3)) wanted.benefit = BenefitFunction{BenefitFunction::Kind::linear};
  if (dice.one_in(4))
    wanted.benefit = BenefitFunction{BenefitFunction::Kind::points, {{0, 0}, {0.6, 0.9}, {1, 1}}};
  if (!dice.one_in(5)) wanted.max_time = std::chrono::milliseconds(steps * dice.roll(3, 14));
  if (dice.one_in(3)) wanted.max_cost = units(steps * dice.roll(2, 7));
  if (dice.one_in(4)) wanted.min_availability = 1 - steps * dice.roll(1, 3) / 100.0;
  if (dice.one_in(4)) wanted.min_reliability = 1 - steps * dice.roll(1, 3) / 100.0;
  if (dice.one_in(4)) wanted.limits = {{"energy", steps * dice.roll(2, 5)}};
  return wanted;
}

struct RandomRequest {
  RandomRequest(unsigned seed, const std::vector<Kind>& kinds, Transfer transfer = Transfer::brokered) {
    Dice dice(seed);
    catalog = random_catalog(dice);
    const int steps = dice.roll(1, 7);
    body = random_tree(dice, steps, kinds, static_cast<int>(catalog.classes.size()));
    wanted = random_requirements(dice, steps);
    wanted.transfer = transfer;
  }

  Catalog catalog;
  Activity body;
  Requirements wanted;
};

}  // namespace qcws::select
