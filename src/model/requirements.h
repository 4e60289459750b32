#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "model/catalog.h"
#include "model/units.h"

namespace qcws {

enum class Objective { utility, balanced, cost, time };
enum class Transfer { brokered, direct };

// As the user gave them; selection scales them to sum to 1.
struct Weights {
  double benefit = 0.5;
  double cost = 0.5;
  double availability = 0;
  double reliability = 0;
};

// What a candidate's free share of its capacity is worth.
struct BenefitFunction {
  enum class Kind { exponential, linear, points };
  struct Point {
    double free_share = 0;
    double benefit = 0;
  };

  Kind kind = Kind::exponential;
  std::vector<Point> points;  // increasing, joined by straight lines, flat beyond the ends
};

// What a process or a request asks for. Whatever is unset has no limit, or takes its default.
struct Requirements {
  std::optional<Duration> max_time;
  std::optional<Amount> max_cost;
  std::optional<double> min_availability;
  std::optional<double> min_reliability;
  std::vector<Quantity> limits;  // the most of each of the user's own quantities
  std::optional<Objective> objective;
  std::optional<Weights> weights;
  std::optional<BenefitFunction> benefit;
  std::optional<Transfer> transfer;
  Position position;
};

// `base` with everything that `changes` sets replaced.
Requirements overridden(Requirements base, const Requirements& changes);

// `base` as a client may change it: the deadline and the scoring freely, other limits only tighter.
// Throws InputError for a looser limit or another kind of transfer.
Requirements tightened(Requirements base, const Requirements& request);

std::string_view name_of(Objective objective);

}  // namespace qcws
