// The knapsack solver beside a peer, on the four families of Pisinger (1995).
//
// The peer is a shell command. On its standard input it gets, separated by white space,
//   GROUPS CAPACITY MICROSECONDS, and for each group its number of items and then WEIGHT VALUE for each item.
// It solves the instance from arrays in memory for about MICROSECONDS of CPU time, in batches as
// median_microseconds does, and prints the optimum and the median microseconds of one solve.

#include <array>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <iostream>
#include <random>
#include <stdexcept>

#include <fmt/format.h>
#include <unistd.h>

#include "bench/select/bench.h"
#include "formats/table.h"
#include "select/knapsack/knapsack.h"

namespace qcws::bench {
namespace {

enum class Correlation { none, weak, strong, subset_sum };
constexpr std::array correlation_names = {"uncorrelated", "weakly correlated", "strongly correlated",
                                          "subset-sum"};

struct KnapsackShape {
  int groups = 0;
  int items = 0;
  int range = 0;
};

class KnapsackInstance {
 public:
  KnapsackInstance(Correlation family, KnapsackShape shape, unsigned seed) : engine_(seed) {
    std::int64_t extremes = 0;
    for (int group = 0; group < shape.groups; ++group) {
      const std::size_t first = weights.size();
      add_group(family, shape);
      std::size_t best = first;
      std::int64_t lightest = weights[first];
      for (std::size_t item = first; item < weights.size(); ++item) {
        lightest = std::min(lightest, weights[item]);
        if (std::pair(values[item], -weights[item]) > std::pair(values[best], -weights[best])) best = item;
      }
      extremes += lightest + weights[best];
      first_item.push_back(weights.size());
    }
    capacity = extremes / 2;  // halfway between the lightest choice and the most valuable
  }

  // Spreads each weight over a thousand times the range, and gives each value a fraction.
  void blur() {
    for (std::int64_t& weight : weights) weight = 1000 * weight - roll(1000) + 1;
    for (double& value : values) value += std::ldexp(static_cast<double>(engine_()), -32);
    capacity *= 1000;
  }

  select::Knapsack view() const { return {first_item, weights, values, capacity}; }

  std::vector<std::size_t> first_item = {0};
  std::vector<std::int64_t> weights;
  std::vector<double> values;
  std::int64_t capacity = 0;

 private:
  int roll(int most) { return 1 + static_cast<int>(engine_() % static_cast<unsigned>(most)); }

  void add(int weight, int value) {
    weights.push_back(weight);
    values.push_back(value);
  }

  void add_group(Correlation family, KnapsackShape shape) {
    if (family == Correlation::strong) return add_running_totals(shape);
    for (int item = 0; item < shape.items; ++item) {
      const int weight = roll(shape.range);
      if (family == Correlation::none) add(weight, roll(shape.range));
      if (family == Correlation::weak) add(weight, std::max(1, weight + roll(21) - 11));
      if (family == Correlation::subset_sum) add(weight, weight);
    }
  }

  // Of sorted increments, each worth its weight plus 10.
  void add_running_totals(KnapsackShape shape) {
    std::vector<int> increments(shape.items);
    for (int& increment : increments) increment = roll(2 * shape.range / shape.items);
    std::ranges::sort(increments);
    int weight = 0;
    int bonus = 0;
    for (const int increment : increments) {
      weight += increment;
      bonus += 10;
      add(weight, weight + bonus);
    }
  }

  std::mt19937 engine_;
};

struct TimedOptimum {
  double optimum = 0;
  double microseconds = 0;
};

constexpr double microseconds_per_instance = 5000;

TimedOptimum time_peer(const std::string& command, const KnapsackInstance& instance) {
  std::string path = (std::filesystem::temp_directory_path() / "qcws-knapsack-XXXXXX").string();
  const int descriptor = mkstemp(path.data());
  if (descriptor < 0) throw std::runtime_error("cannot create " + path);
  close(descriptor);
  std::ofstream file(path);
  file << instance.view().group_count() << ' ' << instance.capacity << ' ' << microseconds_per_instance
       << '\n';
  for (std::size_t group = 0; group < instance.view().group_count(); ++group) {
    const auto items = instance.view().items_of(group);
    file << items.count;
    for (std::size_t i = 0; i < items.count; ++i)
      file << ' ' << items.weights[i] << ' ' << std::lround(items.values[i]);
    file << '\n';
  }
  file.close();
  TimedOptimum answer;
  FILE* output = popen(("(" + command + ") < '" + path + "'").c_str(), "r");
  const bool answered =
      output != nullptr && std::fscanf(output, "%lf %lf", &answer.optimum, &answer.microseconds) == 2;
  const bool ended_well = output != nullptr && pclose(output) == 0;
  std::filesystem::remove(path);
  if (!answered || !ended_well)
    throw std::runtime_error("the peer `" + command + "` gave no optimum and time");
  return answer;
}

TimedOptimum time_knapsack(const KnapsackInstance& instance, const select::knapsack::Scans& scans) {
  select::Packing packing;
  const double time = median_microseconds(
      [&] {
        select::Budget unlimited;
        packing = select::solve_knapsack(instance.view(), unlimited, {&scans});
      },
      microseconds_per_instance);
  std::int64_t weight = 0;
  double value = 0;
  for (const std::size_t item : packing.items) {
    weight += instance.weights[item];
    value += instance.values[item];
  }
  if (packing.status != PlanStatus::optimal || weight > instance.capacity ||
      std::abs(value - packing.value) > 1e-6) {
    throw std::runtime_error("the knapsack solver's packing is not what it claims");
  }
  return {value, time};
}

// Infinite if a tenth of a second is not enough to prove the optimum.
double time_blurred(KnapsackInstance instance) {
  instance.blur();
  const double end = cpu_microseconds() + 100'000;
  select::Budget budget([end](const select::Progress&) { return cpu_microseconds() < end; });
  if (select::solve_knapsack(instance.view(), budget).status != PlanStatus::optimal) return HUGE_VAL;
  return time_knapsack(instance, select::knapsack::fastest_scans()).microseconds;
}

class GeometricMean {
 public:
  void add(double value) {
    logarithms_ += std::log(value);
    ++count_;
  }
  double value() const { return std::exp(logarithms_ / count_); }
  std::string text(const char* unit = "") const {
    if (std::isinf(logarithms_)) return "> 100000";
    return count_ == 0 ? "-" : fmt::format("{:.1f}{}", value(), unit);
  }

 private:
  double logarithms_ = 0;
  int count_ = 0;
};

struct PipelineTimes {
  GeometricMean ours;
  GeometricMean portable;
  GeometricMean blurred;
  GeometricMean peer;
  GeometricMean speed_up;
  double least_speed_up = HUGE_VAL;

  std::vector<std::string> row(const std::string& family, const std::string& size,
                               const std::string& range) const {
    return {family,
            size,
            range,
            ours.text(),
            portable.text(),
            blurred.text(),
            peer.text(),
            speed_up.text("x"),
            std::isinf(least_speed_up) ? "-" : fmt::format("{:.1f}x", least_speed_up)};
  }
};

void time_instance(const KnapsackInstance& instance, bool with_blur, const Settings& settings,
                   const std::array<PipelineTimes*, 3>& totals) {
  const TimedOptimum ours = time_knapsack(instance, select::knapsack::fastest_scans());
  const TimedOptimum portable = time_knapsack(instance, select::knapsack::portable_scans());
  const bool has_peer = !settings.knapsack_peer.empty();
  const TimedOptimum peer = has_peer ? time_peer(settings.knapsack_peer, instance) : ours;
  if (portable.optimum != ours.optimum || peer.optimum != ours.optimum) {
    throw std::runtime_error(fmt::format("the optima differ: {}, portable {}, peer {}", ours.optimum,
                                         portable.optimum, peer.optimum));
  }
  if (with_blur) totals.front()->blurred.add(time_blurred(instance));
  for (PipelineTimes* times : totals) {
    times->ours.add(ours.microseconds);
    times->portable.add(portable.microseconds);
    if (!has_peer) continue;
    times->peer.add(peer.microseconds);
    times->speed_up.add(peer.microseconds / ours.microseconds);
    times->least_speed_up = std::min(times->least_speed_up, peer.microseconds / ours.microseconds);
  }
}

}  // namespace

void pipelines(const Settings& settings) {
  std::vector<KnapsackShape> shapes;
  for (const auto& [groups, items] :
       {std::pair(10, 10), {10, 100}, {10, 1000}, {100, 10}, {100, 100}, {100, 1000}}) {
    for (const int range : {1000, 10'000}) shapes.push_back({groups, items, range});
  }
  if (settings.quick) shapes.resize(2);
  const unsigned seeds = settings.quick ? 1 : 5;
  constexpr auto right = formats::Table::Align::right;
  formats::Table table({{"family"},
                        {"size", right},
                        {"range", right},
                        {"ours", right},
                        {"portable", right},
                        {"real-valued", right},
                        {"peer", right},
                        {"speed-up", right},
                        {"least", right}});
  PipelineTimes all;
  for (std::size_t family = 0; family < correlation_names.size(); ++family) {
    PipelineTimes of_family;
    for (const KnapsackShape& shape : shapes) {
      PipelineTimes of_shape;
      for (unsigned seed = 1; seed <= seeds; ++seed) {
        time_instance({static_cast<Correlation>(family), shape, seed}, seed == 1, settings,
                      {&of_shape, &of_family, &all});
      }
      table.add_row(of_shape.row(correlation_names[family], fmt::format("{}x{}", shape.groups, shape.items),
                                 std::to_string(shape.range)));
    }
    table.add_row(of_family.row(correlation_names[family], "all", ""));
  }
  table.add_row(all.row("all", "all", ""));
  std::cout << "Pipelines: microseconds from flat arrays to the proved optimum, with "
            << select::knapsack::fastest_scans().name << " scans; geometric means over " << seeds
            << " seeds.\n"
            << "Real-valued is the first seed with fractional values and a thousand times finer weights.\n"
            << table.render();
  if (settings.knapsack_peer.empty()) std::cout << "No peer was given, so there is no comparison.\n";
}

}  // namespace qcws::bench
