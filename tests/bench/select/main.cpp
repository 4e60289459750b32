#include <algorithm>
#include <array>
#include <cstdlib>
#include <iostream>
#include <span>
#include <stdexcept>
#include <string_view>

#include "bench/select/bench.h"

namespace qcws::bench {

namespace {

struct Benchmark {
  std::string_view name;
  void (*run)(const Settings&);
};

constexpr auto all_benchmarks = std::to_array<Benchmark>({{"pipelines", pipelines},
                                                          {"scaling", scaling},
                                                          {"graphs", graphs},
                                                          {"rcsp", rcsp},
                                                          {"mmkp", mmkp},
                                                          {"shapes", shapes},
                                                          {"paper", paper}});

struct CommandLine {
  Settings settings;
  std::vector<Benchmark> benchmarks;
};

CommandLine read_command_line(std::span<char*> words) {
  CommandLine line;
  if (const char* folder = std::getenv("QCWS_PUBLIC_DATA")) line.settings.public_data = folder;
  for (std::size_t i = 1; i < words.size(); ++i) {
    const std::string word = words[i];
    const auto named = std::ranges::find(all_benchmarks, word, &Benchmark::name);
    if (named != all_benchmarks.end()) {
      line.benchmarks.push_back(*named);
    } else if (word == "--quick") {
      line.settings.quick = true;
    } else if (word == "--peer") {
      if (++i == words.size()) throw std::invalid_argument("--peer needs a command");
      line.settings.knapsack_peer = words[i];
    } else {
      throw std::invalid_argument("'" + word + "' is neither a benchmark nor an option");
    }
  }
  if (line.benchmarks.empty()) line.benchmarks.assign(all_benchmarks.begin(), all_benchmarks.end());
  return line;
}

// One that fails does not stop the others.
bool run_benchmarks(const CommandLine& line) {
  bool passed = true;
  for (const Benchmark& benchmark : line.benchmarks) {
    std::cout << "== " << benchmark.name << " ==\n" << std::flush;
    try {
      benchmark.run(line.settings);
    } catch (const std::exception& error) {
      std::cerr << benchmark.name << " failed: " << error.what() << '\n';
      passed = false;
    }
    std::cout << '\n';
  }
  return passed;
}

}  // namespace
}  // namespace qcws::bench

int main(int argc, char** argv) {
  using namespace qcws::bench;
  try {
    return run_benchmarks(read_command_line({argv, static_cast<std::size_t>(argc)})) ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\nusage: scripts/bench [--quick] [--peer COMMAND] [NAME...]\nnames:";
    for (const Benchmark& benchmark : all_benchmarks) std::cerr << ' ' << benchmark.name;
    std::cerr << '\n';
    return 2;
  }
}
