#pragma once

// The linear programme that prices the limits: the best weighted mean of the paths seen so far that keeps
// every limit. Its dual values are the Lagrange multipliers to try next. Under one limit, that is the secant
// method. Any prices give a valid bound, so rounding here can cost time but never the answer.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace qcws::select::routes {

class PathMixture {
 public:
  // It starts from an imaginary path that uses nothing and has `penalty_score`, far below any real one.
  PathMixture(std::span<const std::int64_t> capacity, double penalty_score);

  void add_path(double score, std::span<const double> uses);

  // Returns the mixture's score, and sets the price of one unit of each limit.
  double solve(std::span<double> prices, double tolerance);

 private:
  // Rows of the tableau, which has a column for each limit and one for the weights' total of 1.
  double* inverse_row(std::size_t row) { return &tableau_[row * size_]; }
  double* values() { return inverse_row(size_); }
  double* basic_scores() { return inverse_row(size_ + 1); }
  double* duals() { return inverse_row(size_ + 2); }
  double* direction() { return inverse_row(size_ + 3); }

  double unit(std::size_t limit) const;
  const double* most_gainful_column(double tolerance);
  bool pivot(const double* column);

  std::span<const std::int64_t> capacity_;
  std::size_t size_;
  std::vector<double> tableau_;
  std::vector<double> columns_;  // the slacks and then the paths, each `size_` entries and its score
};

}  // namespace qcws::select::routes
