#include "select/routes/path_mixture.h"

#include <algorithm>
#include <numeric>

namespace qcws::select::routes {

PathMixture::PathMixture(std::span<const std::int64_t> capacity, double penalty_score)
    : capacity_(capacity), size_(capacity.size() + 1), tableau_((size_ + 4) * size_) {
  constexpr std::size_t usual_paths = 16;
  columns_.reserve((size_ + usual_paths) * (size_ + 1));
  columns_.resize(capacity.size() * (size_ + 1));
  for (std::size_t row = 0; row < size_; ++row) inverse_row(row)[row] = 1;
  for (std::size_t limit = 0; limit < capacity.size(); ++limit) {
    columns_[limit * (size_ + 1) + limit] = 1;
    values()[limit] = static_cast<double>(capacity[limit]) / unit(limit);
  }
  values()[size_ - 1] = 1;
  basic_scores()[size_ - 1] = penalty_score;
}

double PathMixture::unit(std::size_t limit) const {
  return static_cast<double>(std::max<std::int64_t>(1, capacity_[limit]));
}

void PathMixture::add_path(double score, std::span<const double> uses) {
  for (std::size_t limit = 0; limit < uses.size(); ++limit) columns_.push_back(uses[limit] / unit(limit));
  columns_.push_back(1);
  columns_.push_back(score);
}

double PathMixture::solve(std::span<double> prices, double tolerance) {
  // The cap on pivots ends any cycle.
  for (std::size_t pivots = 0; pivots < 10 * size_; ++pivots) {
    const double* column = most_gainful_column(tolerance);
    if (column == nullptr || !pivot(column)) break;
  }
  for (std::size_t limit = 0; limit < prices.size(); ++limit) {
    prices[limit] = std::max(0.0, duals()[limit]) / unit(limit);
  }
  return std::inner_product(values(), values() + size_, basic_scores(), 0.0);
}

const double* PathMixture::most_gainful_column(double tolerance) {
  std::fill_n(duals(), size_, 0.0);
  for (std::size_t row = 0; row < size_; ++row) {
    for (std::size_t i = 0; i < size_; ++i) duals()[i] += basic_scores()[row] * inverse_row(row)[i];
  }
  const double* best = nullptr;
  double best_gain = tolerance;
  for (std::size_t offset = 0; offset < columns_.size(); offset += size_ + 1) {
    const double* column = &columns_[offset];
    const double gain = column[size_] - std::inner_product(column, column + size_, duals(), 0.0);
    if (gain <= best_gain) continue;
    best = column;
    best_gain = gain;
  }
  return best;
}

bool PathMixture::pivot(const double* column) {
  constexpr double smallest_pivot = 1e-9;
  std::size_t leaving = size_;
  for (std::size_t row = 0; row < size_; ++row) {
    const double rate = direction()[row] = std::inner_product(column, column + size_, inverse_row(row), 0.0);
    if (rate < smallest_pivot) continue;
    if (leaving == size_ || values()[row] * direction()[leaving] < values()[leaving] * rate) leaving = row;
  }
  if (leaving == size_) return false;

  const double scale = 1 / direction()[leaving];
  values()[leaving] *= scale;
  for (std::size_t i = 0; i < size_; ++i) inverse_row(leaving)[i] *= scale;
  for (std::size_t row = 0; row < size_; ++row) {
    if (row == leaving) continue;
    const double rate = direction()[row];
    values()[row] = std::max(0.0, values()[row] - rate * values()[leaving]);
    for (std::size_t i = 0; i < size_; ++i) inverse_row(row)[i] -= rate * inverse_row(leaving)[i];
  }
  basic_scores()[leaving] = column[size_];
  return true;
}

}  // namespace qcws::select::routes
