#include <algorithm>
#include <bit>
#include <cmath>

#include "select/knapsack/scans.h"

#ifdef __x86_64__
// g++ 12 takes the intrinsics' unused operands for mistakes.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif

namespace qcws::select::knapsack {

#ifdef __x86_64__

namespace {

constexpr int to_nearest = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;

// Appends `first` plus the place of each set bit, as far as there is room.
std::size_t append_lanes(unsigned lanes, std::size_t first, std::span<std::size_t> found, std::size_t count) {
  for (; lanes != 0 && count < found.size(); lanes &= lanes - 1)
    found[count++] = first + std::countr_zero(lanes);
  return count;
}

#define QCWS_AVX512 [[gnu::target("avx512f,avx512dq")]]

namespace avx512 {

constexpr std::size_t width = 8;
constexpr __mmask8 all_lanes = 0xff;

inline __mmask8 first_lanes(std::size_t count) {
  return static_cast<__mmask8>((1U << std::min(count, width)) - 1);
}

// Minus infinity outside `lanes`. Naming the rounding keeps the compiler from fusing the two operations,
// which would round differently from the other scans.
QCWS_AVX512 inline __m512d profits(const Items& items, std::size_t first, double price, __mmask8 lanes) {
  const __m512d weights = _mm512_cvtepi64_pd(_mm512_maskz_loadu_epi64(lanes, items.weights + first));
  const __m512d values = _mm512_mask_loadu_pd(_mm512_set1_pd(-HUGE_VAL), lanes, items.values + first);
  return _mm512_sub_pd(values, _mm512_mul_round_pd(weights, _mm512_set1_pd(price), to_nearest));
}

QCWS_AVX512 inline __m512d greatest_in_all_lanes(__m512d lanes) {
  lanes = _mm512_max_pd(lanes, _mm512_shuffle_f64x2(lanes, lanes, 0b01001110));
  lanes = _mm512_max_pd(lanes, _mm512_permutex_pd(lanes, 0b01001110));
  return _mm512_max_pd(lanes, _mm512_permute_pd(lanes, 0b01010101));
}

QCWS_AVX512 inline unsigned equal_lanes(__m512d a, __m512d b) {
  return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ);
}

// For up to `Vectors` x 8 items, which stay in registers.
template <std::size_t Vectors>
QCWS_AVX512 inline std::size_t best_of_few(const Items& items, double price) {
  __m512d parts[Vectors];
  __m512d most = parts[Vectors - 1] =
      profits(items, (Vectors - 1) * width, price, first_lanes(items.count - (Vectors - 1) * width));
#pragma GCC unroll 4
  for (std::size_t i = 1; i < Vectors; ++i) {
    parts[i - 1] = profits(items, (i - 1) * width, price, all_lanes);
    most = _mm512_max_pd(most, parts[i - 1]);
  }
  most = greatest_in_all_lanes(most);
  unsigned best = 0;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < Vectors; ++i) best |= equal_lanes(parts[i], most) << (i * width);
  return best == 0 ? 0 : std::countr_zero(best);
}

// Each lane's greatest profit so far, and where the vector that held it starts.
struct Leaders {
  __m512d profit;
  __m512i start;

  QCWS_AVX512 void admit(__m512d profits, std::size_t first) {
    start = _mm512_mask_set1_epi64(start, _mm512_cmp_pd_mask(profits, profit, _CMP_GT_OQ),
                                   static_cast<long long>(first));
    profit = _mm512_max_pd(profit, profits);
  }

  // Lanes that fall short of `most` hold the greatest number.
  QCWS_AVX512 __m512i items_with(__m512d most) const {
    return _mm512_mask_add_epi64(_mm512_set1_epi64(-1), equal_lanes(profit, most), start,
                                 _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7));
  }
};

QCWS_AVX512 std::size_t best_item(const Items& items, double price) {
  if (items.count <= width) return best_of_few<1>(items, price);
  if (items.count <= 2 * width) return best_of_few<2>(items, price);
  if (items.count <= 3 * width) return best_of_few<3>(items, price);
  if (items.count <= 4 * width) return best_of_few<4>(items, price);
  Leaders even{_mm512_set1_pd(-HUGE_VAL), _mm512_setzero_si512()};
  Leaders odd = even;
  std::size_t first = 0;
  for (; first + 2 * width <= items.count; first += 2 * width) {
    even.admit(profits(items, first, price, all_lanes), first);
    odd.admit(profits(items, first + width, price, all_lanes), first + width);
  }
  for (; first < items.count; first += width) {
    even.admit(profits(items, first, price, first_lanes(items.count - first)), first);
  }
  const __m512d most = greatest_in_all_lanes(_mm512_max_pd(even.profit, odd.profit));
  return _mm512_reduce_min_epu64(_mm512_min_epu64(even.items_with(most), odd.items_with(most)));
}

QCWS_AVX512 double best_rival(const Items& items, double price, std::size_t excluded) {
  const std::size_t own = excluded - excluded % width;
  const auto others = static_cast<__mmask8>(first_lanes(items.count - own) & ~(1U << (excluded % width)));
  __m512d most = profits(items, own, price, others);
  std::size_t first = 0;
  for (; first + width <= items.count; first += width) {
    if (first != own) most = _mm512_max_pd(most, profits(items, first, price, all_lanes));
  }
  if (first != own)
    most = _mm512_max_pd(most, profits(items, first, price, first_lanes(items.count - first)));
  return _mm512_cvtsd_f64(greatest_in_all_lanes(most));
}

QCWS_AVX512 std::size_t list_profitable(const Items& items, double price, double least,
                                        std::span<std::size_t> found) {
  std::size_t count = 0;
  for (std::size_t first = 0; first < items.count && count < found.size(); first += width) {
    const __mmask8 lanes = first_lanes(items.count - first);
    count = append_lanes(_mm512_mask_cmp_pd_mask(lanes, profits(items, first, price, lanes),
                                                 _mm512_set1_pd(least), _CMP_GE_OQ),
                         first, found, count);
  }
  return count;
}

QCWS_AVX512 std::size_t count_on_grid(std::span<const double> values, double scale) {
  std::size_t first = 0;
  for (; first + width <= values.size(); first += width) {
    const __m512d scaled = _mm512_mul_pd(_mm512_loadu_pd(&values[first]), _mm512_set1_pd(scale));
    const __m512d error = _mm512_abs_pd(_mm512_reduce_pd(scaled, to_nearest));
    const __m512d allowed = _mm512_mul_pd(_mm512_abs_pd(scaled), _mm512_set1_pd(grid_tolerance));
    if (_mm512_cmp_pd_mask(error, allowed, _CMP_GT_OQ) != 0) break;
  }
  return first + portable_scans().count_on_grid(values.subspan(first), scale);
}

constexpr Scans scans{"AVX-512", best_item, best_rival, list_profitable, count_on_grid};

}  // namespace avx512

#define QCWS_AVX2 [[gnu::target("avx2")]]

// The last vector of a group overlaps the one before it, so that no load needs a mask.
namespace avx2 {

constexpr std::size_t width = 4;

// AVX2 cannot convert 64-bit integers, so each half is set into the mantissa of a power of two.
QCWS_AVX2 inline __m256d profits(const Items& items, std::size_t first, double price) {
  const __m256i whole = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(items.weights + first));
  const __m256d high =
      _mm256_or_pd(_mm256_castsi256_pd(_mm256_srli_epi64(whole, 32)), _mm256_set1_pd(0x1p84));
  const __m256d low =
      _mm256_castsi256_pd(_mm256_blend_epi32(whole, _mm256_castpd_si256(_mm256_set1_pd(0x1p52)), 0b10101010));
  const __m256d weights = (high - (0x1p84 + 0x1p52)) + low;
  return _mm256_loadu_pd(items.values + first) - weights * price;
}

QCWS_AVX2 inline __m256d greatest_in_all_lanes(__m256d lanes) {
  lanes = _mm256_max_pd(lanes, _mm256_permute2f128_pd(lanes, lanes, 1));
  return _mm256_max_pd(lanes, _mm256_permute_pd(lanes, 0b0101));
}

QCWS_AVX2 double greatest_profit(const Items& items, double price) {
  if (items.count < width) return portable_scans().best_rival(items, price, items.count);
  __m256d most = profits(items, items.count - width, price);
  for (std::size_t first = 0; first + width < items.count; first += width) {
    most = _mm256_max_pd(most, profits(items, first, price));
  }
  return _mm256_cvtsd_f64(greatest_in_all_lanes(most));
}

QCWS_AVX2 std::size_t list_profitable(const Items& items, double price, double least,
                                      std::span<std::size_t> found) {
  if (items.count < width) return portable_scans().list_profitable(items, price, least, found);
  std::size_t count = 0;
  for (std::size_t first = 0; first < items.count && count < found.size(); first += width) {
    const std::size_t start = std::min(first, items.count - width);
    const unsigned lanes =
        _mm256_movemask_pd(_mm256_cmp_pd(profits(items, start, price), _mm256_set1_pd(least), _CMP_GE_OQ));
    count = append_lanes(lanes >> (first - start), first, found, count);
  }
  return count;
}

QCWS_AVX2 std::size_t best_item(const Items& items, double price) {
  std::size_t best = 0;
  list_profitable(items, price, greatest_profit(items, price), {&best, 1});
  return best;
}

QCWS_AVX2 double best_rival(const Items& items, double price, std::size_t excluded) {
  const std::size_t next = excluded + 1;
  return std::max(greatest_profit({items.weights, items.values, excluded}, price),
                  greatest_profit({items.weights + next, items.values + next, items.count - next}, price));
}

QCWS_AVX2 std::size_t count_on_grid(std::span<const double> values, double scale) {
  const __m256d sign = _mm256_set1_pd(-0.0);
  std::size_t first = 0;
  for (; first + width <= values.size(); first += width) {
    const __m256d scaled = _mm256_andnot_pd(sign, _mm256_loadu_pd(&values[first]) * scale);
    const __m256d error = _mm256_andnot_pd(sign, scaled - _mm256_round_pd(scaled, to_nearest));
    if (_mm256_movemask_pd(_mm256_cmp_pd(error, scaled * grid_tolerance, _CMP_GT_OQ)) != 0) break;
  }
  return first + portable_scans().count_on_grid(values.subspan(first), scale);
}

constexpr Scans scans{"AVX2", best_item, best_rival, list_profitable, count_on_grid};

}  // namespace avx2
}  // namespace

#endif

std::vector<const Scans*> vector_scans() {
  std::vector<const Scans*> supported;
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
    supported.push_back(&avx512::scans);
  if (__builtin_cpu_supports("avx2")) supported.push_back(&avx2::scans);
#endif
  return supported;
}

}  // namespace qcws::select::knapsack
