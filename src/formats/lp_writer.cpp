#include "formats/lp_writer.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include <fmt/core.h>

#include "formats/lp_choices.h"

namespace qcws::formats {
namespace {

using select::Limit;

class LpWriter {
 public:
  LpWriter(const select::Problem& problem, const Catalog& catalog) : problem_(problem) {
    programme_.add_note(fmt::format("The optimum is the best plan's score under the objective '{}'.",
                                    name_of(problem.objective)));
    variables_ = add_choices(programme_, problem, catalog);
  }

  std::string write() {
    for (const Limit& limit : problem_.limits) {
      if (limit.is_floor()) {
        add_floor(limit);
      } else {
        add_ceiling(limit);
      }
    }
    if (problem_.contains(Kind::flow)) add_slot_limits();
    for (const auto& steps : problem_.partners) add_partner(steps);
    const LinearSum objective = problem_.objective == Objective::time ? time_score() : score();
    return programme_.maximising(objective);
  }

 private:
  using Kind = Activity::Kind;
  using Node = select::Node;

  // How the parts of a process combine.
  enum class Rule { time, amount, score, slots };

  // A total counted in the common divisor of its parts. A plan over a limit is then over it by at least 1,
  // far above a solver's tolerance.
  struct WholeTotal {
    LinearSum sum;
    std::int64_t unit = 1;
  };

  // What each step adds, given what each candidate does.
  std::vector<LinearSum> by_node(const std::function<double(std::size_t row)>& value_of) const {
    std::vector<LinearSum> own(problem_.nodes.size());
    for (std::size_t index = 0; index < own.size(); ++index) {
      const std::size_t step = problem_.nodes[index].step;
      if (step == select::none) continue;
      for (auto row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1]; ++row) {
        own[index].add(variables_.chosen[row], value_of(row));
      }
    }
    return own;
  }

  // At least the node's total, and equal to it where that helps a solution.
  LinearSum total(const std::vector<LinearSum>& own, Rule rule, std::size_t index = 0) {
    const Node& node = problem_.nodes[index];
    if (node.activity->children.empty()) return own[index];
    std::vector<LinearSum> parts;
    for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
      parts.push_back(total(own, rule, child));
    }
    if (node.kind() == Kind::flow && rule == Rule::time) return longest_path(node, parts);
    if (node.kind() == Kind::flow && rule == Rule::slots) return slots_at_once(node, parts);
    if (rule == Rule::slots || (node.kind() == Kind::switch_ && rule != Rule::score)) return worst(parts);
    LinearSum sum;
    for (std::size_t i = 0; i < parts.size(); ++i) sum.add(parts[i], factor(*node.activity, i, rule));
    return sum;
  }

  static double factor(const Activity& parent, std::size_t child, Rule rule) {
    if (parent.kind == Kind::switch_) return parent.children[child].probability;
    if (parent.kind != Kind::while_) return 1;
    if (rule == Rule::time) return static_cast<double>(select::rounds_in_series(parent));
    return rule == Rule::score ? parent.expected_iterations : static_cast<double>(parent.max_iterations);
  }

  LinearSum worst(std::vector<LinearSum> parts) {
    std::erase_if(parts, std::mem_fn(&LinearSum::empty));
    if (parts.size() <= 1) return parts.empty() ? LinearSum{} : parts.front();
    LinearSum most = programme_.add_continuous("worst");
    for (const LinearSum& part : parts) programme_.require("at_least", most, ">=", part);
    return most;
  }

  LinearSum longest_path(const Node& flow, const std::vector<LinearSum>& times) {
    std::vector<LinearSum> finish(times.size());
    std::vector<LinearSum> ends;
    for (const std::size_t index : flow.order) {
      const std::size_t child = index - flow.first_child;
      finish[child] = programme_.add_continuous("finish");
      const auto& after = flow.activity->children[child].predecessors;
      if (after.empty()) programme_.require("first", finish[child], ">=", times[child]);
      for (const std::size_t before : after) {
        programme_.require("after", finish[child], ">=", LinearSum(times[child]).add(finish[before]));
      }
      if (!problem_.nodes[index].has_successor) ends.push_back(finish[child]);
    }
    return worst(std::move(ends));
  }

  // A child takes slots anew or is handed them by a predecessor. By Dilworth's theorem, the fewest taken anew
  // are the most in use at once.
  LinearSum slots_at_once(const Node& flow, const std::vector<LinearSum>& needs) {
    if (std::ranges::count(needs, false, &LinearSum::empty) <= 1) return worst(needs);
    LinearSum all_taken;
    std::vector<LinearSum> held(needs.size());
    std::vector<LinearSum> handed_on(needs.size());
    for (std::size_t child = 0; child < needs.size(); ++child) {
      held[child] = programme_.add_continuous("taken");
      all_taken.add(held[child]);
      for (const std::size_t before : flow.activity->children[child].predecessors) {
        const LinearSum handed = programme_.add_continuous("handed");
        held[child].add(handed);
        handed_on[before].add(handed);
      }
    }
    for (std::size_t child = 0; child < needs.size(); ++child) {
      if (!needs[child].empty()) programme_.require("need", held[child], ">=", needs[child]);
      if (!handed_on[child].empty()) programme_.require("hand_on", held[child], ">=", handed_on[child]);
    }
    return all_taken;
  }

  WholeTotal whole_total(const Limit& limit) {
    const bool is_time = limit.kind == Limit::Kind::time;
    const auto& amounts = limit.amounts_in(problem_.candidates);
    const auto of_wait = [&](const Node& node) {
      return is_time && node.kind() == Kind::wait ? node.activity->duration.count() : 0;
    };
    std::int64_t unit = 0;
    for (const std::int64_t amount : amounts) unit = std::gcd(unit, amount);
    for (const auto& paid : variables_.hops) unit = std::gcd(unit, limit.amount_in(paid.hop));
    for (const Node& node : problem_.nodes) unit = std::gcd(unit, of_wait(node));
    unit = std::max<std::int64_t>(unit, 1);

    // Whatever breaks the limit on its own needs no larger coefficient than that takes.
    const auto in_units = [&](std::int64_t amount) {
      const std::int64_t units = (amount > limit.most ? limit.most + unit : amount) / unit;
      return static_cast<double>(units);
    };
    std::vector<LinearSum> own = by_node([&](std::size_t row) { return in_units(amounts[row]); });
    for (std::size_t index = 0; index < own.size(); ++index) {
      own[index].add(variables_.runs[index], in_units(of_wait(problem_.nodes[index])));
    }
    LinearSum sum = total(own, is_time ? Rule::time : Rule::amount);
    for (const auto& paid : variables_.hops) sum.add(paid.made, in_units(limit.amount_in(paid.hop)));
    return {std::move(sum), unit};
  }

  void add_ceiling(const Limit& limit) {
    const auto [sum, unit] = whole_total(limit);
    const std::int64_t most = limit.most / unit;
    add_limit(
        sum, static_cast<double>(most),
        fmt::format("{}, in units of {}", limit.name,
                    limit.kind == Limit::Kind::time ? format_duration(Duration(unit)) : format_amount(unit)));
  }

  // Logarithms turn the product into a sum. Those of probabilities near 1 are tiny, so they are scaled up.
  void add_floor(const Limit& limit) {
    constexpr double scaled_limit = 1000;
    if (limit.least <= 0) return;
    const auto& probabilities = limit.probabilities_in(problem_.candidates);
    const double log_of_floor = std::log(limit.least) + std::log1p(-probability_tolerance);
    const auto own = by_node([&](std::size_t row) {
      return scaled_limit * std::min(2.0, std::log(probabilities[row]) / log_of_floor);
    });
    add_limit(total(own, Rule::amount), scaled_limit, limit.name + ", as scaled logarithms");
  }

  void add_slot_limits() {
    const auto& origins = problem_.candidates.origin;
    std::map<CandidateIndex, std::vector<std::size_t>> rows_of_level;
    for (std::size_t row = 0; row < origins.size(); ++row) rows_of_level[origins[row].level].push_back(row);
    for (const auto& entry : rows_of_level) {
      const std::vector<std::size_t>& rows = entry.second;
      std::int64_t free_slots = unlimited_capacity;
      for (const std::size_t row : rows) free_slots = std::min(free_slots, origins[row].free_slots);
      if (free_slots >= std::ssize(rows)) continue;
      const CandidateIndex level = entry.first;
      const auto own = by_node([&](std::size_t row) { return origins[row].level == level ? 1.0 : 0.0; });
      programme_.require("free_slots", total(own, Rule::slots), "<=", static_cast<double>(free_slots));
    }
  }

  // A step may take a provider's level only if that provider is the partner's one.
  void add_partner(const std::vector<std::size_t>& steps) {
    std::map<std::uint32_t, LinearSum> serves;
    for (const std::size_t step : steps) {
      std::map<std::uint32_t, LinearSum> takes;
      for (auto row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1]; ++row)
        takes[problem_.candidates.origin[row].level.provider].add(variables_.chosen[row]);
      for (const auto& [provider, taken] : takes) {
        if (!serves.contains(provider)) serves[provider] = programme_.add_continuous("serves");
        programme_.require("partner", serves[provider], ">=", taken);
      }
    }
    LinearSum providers;
    for (const auto& [provider, serving] : serves) providers.add(serving);
    if (!providers.empty()) programme_.require("one_provider", providers, "<=", 1);
  }

  void add_limit(const LinearSum& sum, double most, const std::string& meaning) {
    programme_.require("limit", sum, "<=", most);
    programme_.add_note(fmt::format("limit_{}: {}", ++limit_count_, meaning));
  }

  LinearSum score() {
    LinearSum sum =
        total(by_node([&](std::size_t row) { return problem_.candidates.score[row]; }), Rule::score);
    for (const auto& paid : variables_.hops) {
      sum.add(paid.made, -problem_.steps[paid.step].score_per_cost * static_cast<double>(paid.hop.cost));
    }
    return sum;
  }

  LinearSum time_score() {
    const auto [sum, unit] = whole_total({.kind = Limit::Kind::time, .most = Duration::max().count()});
    return LinearSum().add(sum, -to_milliseconds(Duration(unit)));
  }

  const select::Problem& problem_;
  LinearProgramme programme_;
  ChoiceVariables variables_;
  int limit_count_ = 0;
};

}  // namespace

std::string problem_as_lp(const select::Problem& problem, const Catalog& catalog) {
  return LpWriter(problem, catalog).write();
}

}  // namespace qcws::formats
