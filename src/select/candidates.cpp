#include "select/candidates.h"

#include <algorithm>
#include <span>
#include <string_view>
#include <unordered_map>

#include "select/scoring.h"
#include "select/scratch.h"

namespace qcws::select {
namespace {

struct CandidateLists {
  std::vector<const ServiceClass*> classes;  // by step
  std::vector<Candidate> of_step;

  bool is_large() const { return classes.capacity() + of_step.capacity() > 10'000; }
};

void find_classes(const std::vector<Step>& steps, const Catalog& catalog,
                  std::vector<const ServiceClass*>& classes) {
  constexpr std::size_t few_steps = 16;
  std::unordered_map<std::string_view, const ServiceClass*> by_name;
  if (steps.size() > few_steps) {
    for (const ServiceClass& one : catalog.classes) by_name.emplace(one.name, &one);
  }
  classes.clear();
  for (const Step& step : steps) {
    const Activity& invoke = *step.activity;
    classes.push_back(by_name.empty() ? catalog.find_class(invoke.service_class)
                                      : by_name[invoke.service_class]);
    if (classes.back() == nullptr) {
      throw InputError(invoke.position(),
                       "step '" + invoke.name + "' names the unknown class '" + invoke.service_class + "'");
    }
  }
}

std::size_t level_count(const ServiceClass& service_class) {
  std::size_t count = 0;
  for (const Provider& provider : service_class.providers) count += provider.levels.size();
  return count;
}

// Returns whether any provider names a site.
bool list_candidates(const ServiceClass& service_class, const Catalog& catalog,
                     std::vector<Candidate>& candidates) {
  candidates.resize(level_count(service_class));
  Candidate* next = candidates.data();
  const auto class_index = static_cast<std::uint32_t>(&service_class - catalog.classes.data());
  std::uint32_t provider_index = 0;
  bool has_sites = false;
  for (const Provider& provider : service_class.providers) {
    std::uint32_t level_index = 0;
    for (const Level& level : provider.levels) {
      // Field by field: copying a temporary stalls on its small stores.
      Candidate& candidate = *next++;
      candidate.index.service_class = class_index;
      candidate.index.provider = provider_index;
      candidate.index.level = level_index++;
      candidate.time = level.time;
      candidate.cost = level.cost;
      candidate.capacity = level.capacity;
      candidate.load = level.load;
      candidate.availability = level.availability;
      candidate.reliability = level.reliability;
      candidate.time_is_measured = false;
    }
    ++provider_index;
    has_sites |= !provider.site.empty();
  }
  return has_sites;
}

// Over the eligible candidates of all classes, each class once.
class MeanCost {
 public:
  explicit MeanCost(std::size_t class_count) : counted_(class_count) {}

  void add(std::span<const Candidate> eligible) {
    if (eligible.empty() || counted_[eligible.front().index.service_class]) return;
    counted_[eligible.front().index.service_class] = true;
    for (const Candidate& candidate : eligible) millionths_ += static_cast<double>(candidate.cost);
    count_ += eligible.size();
  }

  double units() const {
    return count_ == 0 ? 0 : millionths_ / static_cast<double>(count_) / millionths_per_unit;
  }

 private:
  std::vector<bool> counted_;
  double millionths_ = 0;
  std::size_t count_ = 0;
};

// Writes the rows from `row` on, scores aside, as if all were at home. Returns the largest time or cost.
std::int64_t write_rows(std::span<const Candidate> eligible, std::size_t row, CandidateTable& table) {
  std::int64_t* const time = table.time.data();
  Amount* const cost = table.cost.data();
  double* const availability = table.availability.data();
  double* const reliability = table.reliability.data();
  CandidateTable::Origin* const origin = table.origin.data();
  std::int64_t largest = 0;
  for (const Candidate& candidate : eligible) {
    time[row] = candidate.time.count();
    cost[row] = candidate.cost;
    availability[row] = candidate.availability;
    reliability[row] = candidate.reliability;
    origin[row].level = candidate.index;
    origin[row].site = Network::home;
    origin[row].free_slots = candidate.capacity - candidate.load;
    origin[row].time_is_measured = candidate.time_is_measured;
    largest = std::max(largest, std::max(candidate.time.count(), candidate.cost));
    ++row;
  }
  return largest;
}

// What a candidate at `site` pays whatever the other steps do; unset if it cannot be reached.
std::optional<Hop> fixed_transmission(const Problem& problem, std::uint32_t site) {
  if (problem.transfer == Transfer::direct) return Hop{};
  const auto out = problem.network.hop(Network::home, site);
  const auto back = problem.network.hop(site, Network::home);
  if (!out || !back) return std::nullopt;
  return Hop{out->time + back->time, out->cost + back->cost};
}

}  // namespace

Gathered fill_candidates(Problem& problem, const Requirements& requirements, const Catalog& catalog,
                         const AdjustCandidates& adjust) {
  const Scratch<CandidateLists> lists;
  find_classes(problem.steps, catalog, lists->classes);
  const Scorer scorer(problem.objective, requirements);
  const bool is_balanced = problem.objective == Objective::balanced;
  MeanCost mean_cost(is_balanced ? catalog.classes.size() : 0);

  CandidateTable& table = problem.candidates;
  const auto resize = [&](std::size_t rows) {
    table.for_each_array([rows](auto& array) { array.resize(rows); });
  };
  std::size_t listed = 0;
  for (const ServiceClass* service_class : lists->classes) listed += level_count(*service_class);
  resize(listed);
  problem.first_candidate.assign(problem.steps.size() + 1, 0);

  std::vector<Candidate>& eligible = lists->of_step;
  Gathered gathered;
  std::size_t row = 0;
  for (std::size_t index = 0; index < problem.steps.size(); ++index) {
    Step& step = problem.steps[index];
    gathered.has_sites |= list_candidates(*lists->classes[index], catalog, eligible);
    if (adjust) adjust(*step.activity, eligible);
    std::erase_if(eligible, [](const Candidate& candidate) { return candidate.load >= candidate.capacity; });
    if (row + eligible.size() > table.size()) resize(row + eligible.size());
    if (is_balanced) mean_cost.add(eligible);
    step.has_eligible = !eligible.empty();
    step.score_per_cost = scorer.score(eligible, std::span(table.score).subspan(row, eligible.size()));
    gathered.largest = std::max(gathered.largest, write_rows(eligible, row, table));
    row += eligible.size();
    problem.first_candidate[index + 1] = row;
  }
  if (row != table.size()) resize(row);
  if (is_balanced) {
    const double per_cost = scorer.balanced_per_cost(mean_cost.units());
    for (Step& step : problem.steps) step.score_per_cost = per_cost;
    for (std::size_t i = 0; i < row; ++i) table.score[i] -= per_cost * static_cast<double>(table.cost[i]);
  }
  return gathered;
}

void place_candidates(Problem& problem, const Catalog& catalog) {
  CandidateTable& table = problem.candidates;
  const Provider* provider = nullptr;
  std::optional<std::uint32_t> site;
  std::optional<Hop> transmission;
  std::size_t kept = 0;
  for (std::size_t step = 0, row = 0; step < problem.steps.size(); ++step) {
    for (; row < problem.first_candidate[step + 1]; ++row) {
      CandidateTable::Origin& origin = table.origin[row];
      const Provider* own = &catalog.classes[origin.level.service_class].providers[origin.level.provider];
      if (own != provider) {
        provider = own;
        site = own->site.empty() ? Network::home : problem.network.find_site(own->site);
        transmission = site ? fixed_transmission(problem, *site) : std::nullopt;
      }
      if (!transmission) continue;
      origin.site = *site;
      table.time[row] += origin.time_is_measured ? 0 : transmission->time;
      table.cost[row] += transmission->cost;
      table.score[row] -= problem.steps[step].score_per_cost * static_cast<double>(transmission->cost);
      if (kept != row) table.for_each_array([&](auto& array) { array[kept] = array[row]; });
      ++kept;
    }
    problem.first_candidate[step + 1] = kept;
  }
  table.for_each_array([kept](auto& array) { array.resize(kept); });
}

}  // namespace qcws::select
