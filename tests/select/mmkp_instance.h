#pragma once

#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>

#include "model/catalog.h"
#include "model/process.h"
#include "model/requirements.h"

namespace qcws::select {

struct KnownValue {
  const char* name;
  double value;
};

// The instances of Khan, Li, Manning and Akbar (2002).
inline constexpr std::array<KnownValue, 6> mmkp_optima{
    {{"I01", 173}, {"I02", 364}, {"I03", 1602}, {"I04", 3597}, {"I05", 3905.7}, {"I06", 4799.3}}};
inline constexpr std::array<KnownValue, 7> mmkp_good_values{{{"I07", 24585},
                                                             {"I08", 36856},
                                                             {"I09", 49147},
                                                             {"I10", 61435},
                                                             {"I11", 73749},
                                                             {"I12", 86067},
                                                             {"I13", 98388}}};

// One of them as a sequence of steps with the user's own limits. A level costs a constant less its value.
struct MmkpInstance {
  static constexpr double cost_of_no_value = 1000;

  Catalog catalog;
  Activity body{.kind = Activity::Kind::sequence};
  Requirements requirements{.objective = Objective::cost};

  double value_of(double score) const {
    return cost_of_no_value * static_cast<double>(body.children.size()) + score;
  }
};

inline MmkpInstance read_mmkp(const std::filesystem::path& path) {
  std::ifstream file(path);
  const auto number = [&] {
    double read = 0;
    if (!(file >> read)) throw std::runtime_error(path.string() + ": expected a number");
    return read;
  };
  const auto amount = [](double units) -> Amount { return std::llround(units * millionths_per_unit); };
  const auto classes = std::lround(number());
  const auto levels = std::lround(number());
  const auto limits = std::lround(number());
  MmkpInstance instance;
  for (long k = 0; k < limits; ++k)
    instance.requirements.limits.push_back({"use" + std::to_string(k), amount(number())});
  for (long i = 0; i < classes; ++i) {
    const std::string name = "class" + std::to_string(std::lround(number()));
    Provider provider{.name = "p"};
    for (long j = 0; j < levels; ++j) {
      Level level{.name = std::to_string(j), .cost = amount(MmkpInstance::cost_of_no_value - number())};
      for (const Quantity& limit : instance.requirements.limits)
        level.uses.push_back({limit.name, amount(number())});
      provider.levels.push_back(level);
    }
    instance.catalog.classes.push_back({.name = name, .providers = {provider}});
    instance.body.children.push_back({.kind = Activity::Kind::invoke, .name = name, .service_class = name});
  }
  return instance;
}

}  // namespace qcws::select
