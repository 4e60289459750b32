#include "select/knapsack/divisors.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace qcws::select::knapsack {
namespace {

// In blocks of a fixed size, which the compiler turns into vector instructions.
void lower_to(double* __restrict least, const double* __restrict from, double loss, std::size_t count) {
  constexpr std::size_t block = 4;
  std::size_t i = 0;
  for (; i + block <= count; i += block) {
#pragma GCC unroll 4
    for (std::size_t j = 0; j < block; ++j) {
      const double through = from[i + j] + loss;
      least[i + j] = least[i + j] < through ? least[i + j] : through;
    }
  }
  for (; i < count; ++i) least[i] = std::min(least[i], from[i] + loss);
}

}  // namespace

double common_divisor(std::span<const double> values, const Scans& scans) {
  constexpr auto per_unit = static_cast<double>(millionths_per_unit);
  constexpr double most_millionths = 0x1p46;  // beyond this, rounding errors hide a fraction
  std::int64_t divisor = 0;
  while (!values.empty()) {
    const double millionths = std::abs(values.front()) * per_unit;
    const double whole = std::rint(millionths);
    if (!(whole < most_millionths) || std::abs(millionths - whole) > grid_tolerance * whole) return 0;
    divisor = std::gcd(divisor, static_cast<std::int64_t>(whole));
    values = values.subspan(1);
    if (divisor != 0)
      values = values.subspan(scans.count_on_grid(values, per_unit / static_cast<double>(divisor)));
  }
  return static_cast<double>(divisor) / per_unit;
}

double least_loss_modulo(const Relaxation& relaxation, std::span<const Change> changes, std::int64_t modulus,
                         std::int64_t weight_divisor) {
  const auto size = static_cast<std::size_t>(modulus / weight_divisor);
  const auto residue_of = [&](std::int64_t weight) {
    const std::int64_t rest = weight % modulus;
    return rest < 0 ? rest + modulus : rest;
  };
  std::vector<double> least(size, HUGE_VAL);
  std::vector<double> before;
  least[0] = 0;
  for (std::size_t i = 0; i < changes.size(); ++i) {
    if (i == 0 || changes[i].group != changes[i - 1].group) before = least;
    const auto shift = static_cast<std::size_t>(residue_of(changes[i].weight) / weight_divisor);
    const double loss = relaxation.loss(changes[i].weight, changes[i].value);
    lower_to(least.data() + shift, before.data(), loss, size - shift);
    lower_to(least.data(), before.data() + (size - shift), loss, shift);
  }
  double result = HUGE_VAL;
  for (std::size_t i = 0; i < size; ++i) {
    const std::int64_t unused = residue_of(relaxation.room - static_cast<std::int64_t>(i) * weight_divisor);
    result = std::min(result, least[i] + relaxation.price * static_cast<double>(unused));
  }
  return result;
}

}  // namespace qcws::select::knapsack
