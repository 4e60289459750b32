// Flows, switches and mixed trees, beside CBC on the LP export of the same problem.

#include <array>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <sstream>

#include "bench/select/bench.h"
#include "formats/lp_writer.h"
#include "formats/table.h"
#include "select/build_problem.h"
#include "select/random_problems.h"
#include "support/cbc.h"

namespace qcws::bench {
namespace {

using select::Dice;
using select::Kind;

enum class Family { chains, network, switches, mixed, crowded };
constexpr std::array family_names = {"flow of chains", "flow, any order", "switches", "mixed tree",
                                     "shared slots"};

select::Options for_at_most(double seconds) {
  return {.keep_going = [end = cpu_microseconds() + seconds * 1e6](const select::Progress&) {
    return cpu_microseconds() < end;
  }};
}

// The faster a level, the dearer.
Catalog shape_catalog(Dice& dice, int classes, int candidates, int most_free_slots) {
  Catalog catalog;
  for (int i = 0; i < classes; ++i) {
    std::vector<Level> levels;
    for (int count = 0; count < candidates; ++count) {
      const int time = dice.roll(10, 500);
      const int load = dice.roll(0, most_free_slots);
      levels.push_back(select::level(std::to_string(count), time, 520 - time + dice.roll(0, 150),
                                     load + dice.roll(1, most_free_slots), load));
      levels.back().availability = 1 - dice.roll(1, 100) / 1e4;
    }
    catalog.classes.push_back(select::offering(std::to_string(i), levels));
  }
  return catalog;
}

Activity shape_body(Dice& dice, Family family, int steps, int classes) {
  Activity body{.kind = Kind::flow};
  if (family == Family::switches) {
    body = select::random_tree(dice, steps, {Kind::sequence, Kind::switch_}, 1);
  } else if (family == Family::mixed) {
    const std::vector kinds = {Kind::sequence, Kind::flow, Kind::alternatives, Kind::switch_, Kind::while_};
    body.kind = Kind::sequence;
    for (int left = steps; left > 0; left -= 10)
      body.children.push_back(select::random_tree(dice, std::min(left, 10), kinds, 1));
  } else {
    const int chains = static_cast<int>(std::sqrt(steps));
    for (int i = 0; i < steps; ++i) {
      std::vector<std::size_t> after;
      if (i >= chains) after.push_back(i - chains);
      if (family == Family::network && i > chains && dice.one_in(2))
        after.push_back(i - chains + (i % chains == 0 ? 1 : -1));
      body.children.push_back(select::step("", after));
    }
  }
  int next = 0;
  for_each_activity(body, [&](Activity& activity) {
    if (activity.kind != Kind::invoke) return;
    activity.service_class = std::to_string(next % classes);
    activity.name = "s" + std::to_string(next++);
  });
  return body;
}

struct ShapeInstance {
  // Each limit lies halfway between the best plan without it and a plan that favours it.
  ShapeInstance(Family family, int steps, int candidates, int limits) {
    Dice dice(steps * 10 + static_cast<int>(family));
    const int classes = family == Family::crowded ? 1 + steps / 25 : steps;
    catalog = shape_catalog(dice, classes, candidates, family == Family::crowded ? 2 : 50);
    body = shape_body(dice, family, steps, classes);
    const auto plan_for = [&](const Requirements& asked) {
      return select::find_plan(body, asked, catalog, for_at_most(0.1));
    };
    const Plan unhurried = plan_for(wanted);
    const Plan fastest = plan_for({.objective = Objective::time});
    if (!unhurried.found() || !fastest.found()) return;
    wanted.max_time = (unhurried.time + fastest.time) / 2;
    if (limits == 1) return;
    const Plan best = plan_for(wanted);
    const Plan frugal =
        plan_for({.max_time = wanted.max_time, .objective = Objective::utility, .weights = Weights{0, 2, 1}});
    if (!best.found() || !frugal.found()) return;
    wanted.max_cost = std::max(frugal.cost, (best.cost + frugal.cost) / 2);
    wanted.min_availability = std::min(frugal.availability, (best.availability + frugal.availability) / 2);
  }

  Catalog catalog;
  Activity body;
  Requirements wanted{.objective = Objective::balanced};
};

std::string with_digits(double number, int digits) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(digits) << number;
  return text.str();
}

// CBC also says `infeasible` when its time runs out during preprocessing.
support::CbcAnswer timed_cbc_answer(const std::string& model, double seconds) {
  support::CbcAnswer answer = support::run_cbc(model, seconds);
  if (answer.status == PlanStatus::infeasible && answer.cpu_seconds >= seconds)
    answer.status = PlanStatus::unknown;
  return answer;
}

void cross_check(const Plan& plan, const support::CbcAnswer& peer) {
  const double margin = 1e-5 * (1 + std::abs(plan.score));  // CBC's own tolerances
  const bool peer_beats_bound = peer.found() && (plan.status == PlanStatus::infeasible ||
                                                 (plan.found() && peer.objective > plan.bound + margin));
  const bool beats_peers_proof =
      plan.found() && (peer.status == PlanStatus::infeasible ||
                       (peer.status == PlanStatus::optimal && plan.score > peer.objective + margin));
  if (peer_beats_bound || beats_peers_proof) {
    throw std::runtime_error("score " + with_digits(plan.score, 8) + " contradicts CBC's " +
                             with_digits(peer.objective, 8));
  }
}

std::vector<std::string> shape_row(Family family, int steps, int candidates, int limits) {
  constexpr double seconds = 0.5;
  const ShapeInstance instance(family, steps, candidates, limits);
  Plan plan;
  const auto run = [&] {
    plan = select::find_plan(instance.body, instance.wanted, instance.catalog, for_at_most(seconds));
  };
  const double microseconds = median_microseconds(run);
  const select::Problem problem = select::build_problem(instance.body, instance.wanted, instance.catalog);
  const support::CbcAnswer peer =
      timed_cbc_answer(formats::problem_as_lp(problem, instance.catalog), seconds);
  cross_check(plan, peer);
  return {family_names.at(static_cast<std::size_t>(family)),
          std::to_string(steps) + " x " + std::to_string(candidates),
          std::to_string(problem.limits.size()),
          with_digits(microseconds / 1000, 3),
          std::string(name_of(plan.status)),
          plan.found() ? with_digits(plan.score, 4) : "",
          plan.found() ? with_digits(plan.bound, 4) : "",
          with_digits(peer.cpu_seconds * 1000, 0),
          std::string(name_of(peer.status)),
          peer.found() ? with_digits(peer.objective, 4) : ""};
}

}  // namespace

void shapes(const Settings& settings) {
  constexpr auto right = formats::Table::Align::right;
  formats::Table table({{"shape"},
                        {"size", right},
                        {"limits", right},
                        {"ms", right},
                        {"status"},
                        {"score", right},
                        {"bound", right},
                        {"CBC ms", right},
                        {"CBC status"},
                        {"CBC score", right}});
  std::vector<std::pair<int, int>> sizes = {{5, 10}, {20, 20}, {50, 50}, {200, 20}};
  if (settings.quick) sizes = {{5, 10}, {12, 10}};
  for (std::size_t family = 0; family < family_names.size(); ++family) {
    for (const auto& [steps, candidates] : sizes) {
      for (const int limits : {1, 3})
        table.add_row(shape_row(static_cast<Family>(family), steps, candidates, limits));
    }
  }
  std::cout << "CPU time, half a second at most. Ours is all of find_plan; CBC's is its whole program.\n"
            << table.render();
}

}  // namespace qcws::bench
