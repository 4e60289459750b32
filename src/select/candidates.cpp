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
  const auto look_up = [&](const std::string& name) {
    if (steps.size() <= few_steps) return catalog.find_class(name);
    if (by_name.empty()) {
      for (const ServiceClass& one : catalog.classes) by_name.emplace(one.name, &one);
    }
    return by_name[name];
  };
  classes.clear();
  for (const Step& step : steps) {
    const Activity& invoke = *step.activity;
    // A catalog that was written for a process tends to list the classes in the order of its steps.
    const auto next =
        classes.empty() ? 0 : static_cast<std::size_t>(classes.back() - catalog.classes.data()) + 1;
    const bool is_next = next < catalog.classes.size() && catalog.classes[next].name == invoke.service_class;
    classes.push_back(is_next ? &catalog.classes[next] : look_up(invoke.service_class));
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

// Each provider's levels lie elsewhere in memory, where the processor does not look ahead by itself.
constexpr std::size_t providers_ahead = 8;

// Forced inline, or g++ drops the call as one without effect.
[[gnu::always_inline]] inline void prefetch_levels(const Provider& provider) {
  for (const Level& level : provider.levels) {
    __builtin_prefetch(&level.time);
    __builtin_prefetch(&level.reliability);
  }
}

[[gnu::always_inline]] inline void prefetch_provider(const Provider& provider) {
  __builtin_prefetch(&provider.site);
  __builtin_prefetch(&provider.levels);
}

// Calls `visit(index, level)` for each level of the first class, and meanwhile fetches those that come next.
// Returns whether any provider names a site.
template <typename Visit>
[[gnu::always_inline]] inline bool visit_levels(std::span<const ServiceClass* const> classes,
                                                const Catalog& catalog, const Visit& visit) {
  const std::span<const Provider> providers = classes.front()->providers;
  const std::span<const Provider> next = classes[std::min<std::size_t>(1, classes.size() - 1)]->providers;
  const std::span<const Provider> later = classes[std::min<std::size_t>(3, classes.size() - 1)]->providers;
  const std::size_t ahead = std::min(providers_ahead, providers.size());
  const auto class_index = static_cast<std::uint32_t>(classes.front() - catalog.classes.data());
  bool has_sites = false;
  for (std::uint32_t i = 0; i < providers.size(); ++i) {
    if (i + ahead < providers.size()) {
      prefetch_levels(providers[i + ahead]);
    } else if (i + ahead - providers.size() < next.size()) {
      prefetch_levels(next[i + ahead - providers.size()]);
    }
    if (i < later.size()) prefetch_provider(later[i]);
    std::uint32_t level_index = 0;
    for (const Level& level : providers[i].levels)
      visit(CandidateIndex{class_index, i, level_index++}, level);
    has_sites |= !providers[i].site.empty();
  }
  return has_sites;
}

bool list_candidates(std::span<const ServiceClass* const> classes, const Catalog& catalog,
                     std::vector<Candidate>& candidates) {
  candidates.resize(level_count(*classes.front()));
  Candidate* next = candidates.data();
  return visit_levels(classes, catalog, [&](CandidateIndex index, const Level& level) {
    // Field by field: copying a temporary stalls on its small stores.
    Candidate& candidate = *next++;
    candidate.index.service_class = index.service_class;
    candidate.index.provider = index.provider;
    candidate.index.level = index.level;
    candidate.time = level.time;
    candidate.cost = level.cost;
    candidate.capacity = level.capacity;
    candidate.load = level.load;
    candidate.availability = level.availability;
    candidate.reliability = level.reliability;
    candidate.time_is_measured = false;
  });
}

// Over the eligible candidates of all classes, each class once.
class MeanCost {
 public:
  explicit MeanCost(std::size_t class_count) : counted_(class_count) {}

  void add(std::uint32_t service_class, std::span<const Amount> costs) {
    if (counted_[service_class]) return;
    counted_[service_class] = true;
    for (const Amount cost : costs) millionths_ += static_cast<double>(cost);
    count_ += costs.size();
  }

  double units() const {
    return count_ == 0 ? 0 : millionths_ / static_cast<double>(count_) / millionths_per_unit;
  }

 private:
  std::vector<bool> counted_;
  double millionths_ = 0;
  std::size_t count_ = 0;
};

// Writes eligible candidates from `first` on, as if all were at home, with their free shares for scores.
class RowWriter {
 public:
  RowWriter(CandidateTable& table, std::size_t first)
      : table_(table), first_(first), row_(first), size_(table.size()) {}

  // `offer` is a Level or a Candidate.
  template <typename Offer>
  [[gnu::always_inline]] void add(CandidateIndex index, const Offer& offer, bool time_is_measured) {
    if (offer.load >= offer.capacity) return;
    if (row_ % rows_per_line == 0 && row_ + rows_ahead + rows_per_line <= size_) prefetch(row_ + rows_ahead);
    const std::int64_t free_slots = offer.capacity - offer.load;
    largest_ = std::max(largest_, std::max(offer.time.count(), offer.cost));
    table_.score[row_] = offer.capacity == unlimited_capacity
                             ? 1
                             : static_cast<double>(free_slots) / static_cast<double>(offer.capacity);
    table_.time[row_] = offer.time.count();
    table_.cost[row_] = offer.cost;
    table_.availability[row_] = offer.availability;
    table_.reliability[row_] = offer.reliability;
    CandidateTable::Origin& origin = table_.origin[row_++];
    origin.level.service_class = index.service_class;
    origin.level.provider = index.provider;
    origin.level.level = index.level;
    origin.site = Network::home;
    origin.free_slots = free_slots;
    origin.time_is_measured = time_is_measured;
  }

  std::int64_t largest() const { return largest_; }  // time or cost

  StepRows rows() const {
    const auto written = [&](auto& array) { return std::span(array).subspan(first_, row_ - first_); };
    return {written(table_.cost), written(table_.availability), written(table_.reliability),
            written(table_.score)};
  }

 private:
  static constexpr std::size_t rows_per_line = 8;
  static constexpr std::size_t rows_ahead = 32;

  // Stores finish in order, so in a large table each would wait for its own cache miss.
  [[gnu::always_inline]] void prefetch(std::size_t row) const {
    __builtin_prefetch(&table_.score[row]);
    __builtin_prefetch(&table_.time[row]);
    __builtin_prefetch(&table_.cost[row]);
    __builtin_prefetch(&table_.availability[row]);
    __builtin_prefetch(&table_.reliability[row]);
    for (std::size_t i = 0; i < rows_per_line; i += 2) __builtin_prefetch(&table_.origin[row + i]);
  }

  CandidateTable& table_;
  std::size_t first_;
  std::size_t row_;
  std::size_t size_;
  std::int64_t largest_ = 0;
};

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
  resize(table.size());  // the arrays of uses may be new
  problem.first_candidate.assign(problem.steps.size() + 1, 0);

  Gathered gathered;
  std::size_t row = 0;
  for (std::size_t index = 0; index < problem.steps.size(); ++index) {
    Step& step = problem.steps[index];
    const auto classes = std::span(lists->classes).subspan(index);
    if (adjust) {
      gathered.has_sites |= list_candidates(classes, catalog, lists->of_step);
      adjust(*step.activity, lists->of_step);
    }
    std::size_t needed = row + (adjust ? lists->of_step.size() : level_count(*classes.front()));
    if (needed > table.size()) {
      for (const ServiceClass* later : classes.subspan(1)) needed += level_count(*later);
      resize(needed);
    }
    RowWriter writer(table, row);
    if (adjust) {
      for (const Candidate& one : lists->of_step) writer.add(one.index, one, one.time_is_measured);
    } else {
      const auto add = [&](CandidateIndex at, const Level& level) { writer.add(at, level, false); };
      gathered.has_sites |= visit_levels(classes, catalog, add);
    }
    const StepRows rows = writer.rows();
    step.has_eligible = !rows.cost.empty();
    if (is_balanced && step.has_eligible) mean_cost.add(table.origin[row].level.service_class, rows.cost);
    step.score_per_cost = scorer.score(rows);
    gathered.largest = std::max(gathered.largest, writer.largest());
    row += rows.cost.size();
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
