#pragma once

#include <algorithm>
#include <ctime>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace qcws::bench {

struct Settings {
  std::filesystem::path public_data;  // empty if there is none
  std::string knapsack_peer;          // a command; empty if there is none
  bool quick = false;                 // small sizes only, to check that the benchmark works
};

// Each prints its tables, and throws if a solver's answer is wrong or differs from its peer's.
void pipelines(const Settings& settings);
void scaling(const Settings& settings);
void graphs(const Settings& settings);
void rcsp(const Settings& settings);
void mmkp(const Settings& settings);
void shapes(const Settings& settings);
void paper(const Settings& settings);

// This thread's CPU time, which other programs disturb less than the time of day.
inline double cpu_microseconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) * 1e6 + static_cast<double>(now.tv_nsec) / 1e3;
}

// The median time of one `run()`, over batches that take `total` microseconds together.
template <typename Run>
double median_microseconds(const Run& run, double total = 20'000) {
  constexpr double shortest_batch = 100;  // far above the cost of reading the clock
  std::vector<double> times;
  int batch = 1;
  for (double spent = 0; spent < total || times.empty();) {
    const double start = cpu_microseconds();
    for (int i = 0; i < batch; ++i) run();
    const double taken = cpu_microseconds() - start;
    spent += taken;
    if (taken < shortest_batch) {
      batch *= 2;
    } else {
      times.push_back(taken / batch);
    }
  }
  std::ranges::sort(times);
  return times[times.size() / 2];
}

// For times that are compared. The runs take turns, so that a slow spell of the machine falls on all alike.
// Each gets the median of its turns' medians.
inline std::vector<double> interleaved_microseconds(const std::vector<std::function<void()>>& runs) {
  constexpr std::size_t turns = 7;
  std::vector<std::vector<double>> times(runs.size());
  for (std::size_t turn = 0; turn < turns; ++turn) {
    for (std::size_t i = 0; i < runs.size(); ++i) times[i].push_back(median_microseconds(runs[i]));
  }
  std::vector<double> medians;
  for (std::vector<double>& of_run : times) {
    std::ranges::sort(of_run);
    medians.push_back(of_run[turns / 2]);
  }
  return medians;
}

}  // namespace qcws::bench
