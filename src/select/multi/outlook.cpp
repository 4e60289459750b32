#include "select/multi/outlook.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace qcws::select::multi {
namespace {

constexpr double beyond_reach = 12;  // temperatures of loss, at which an item's odds no longer count

}  // namespace

Outlook::Outlook(const Packing& packing, Core& core, const std::vector<double>& prices, double gap,
                 Budget& budget)
    : packing_(packing), budget_(budget), size_(packing.limits), factor_(size_ * size_), step_mean_(size_) {
  constexpr int most_rounds = 25;
  choose_temperature(core, gap);
  for (const double price : prices) prices_.push_back(price / temperature_ + 1);
  for (int round = 0; round < most_rounds && !budget.exhausted() && improve_prices(core);) ++round;

  std::vector<std::pair<double, std::vector<Item>>> ordered;
  ordered.reserve(core.open.size());
  for (auto& items : core.open) {
    const double order = fineness(items);
    ordered.emplace_back(order, std::move(items));
  }
  std::ranges::stable_sort(ordered, {}, [](const auto& entry) { return entry.first; });
  for (std::size_t i = 0; i < ordered.size(); ++i) core.open[i] = std::move(ordered[i].second);
  sum_moments(core);
}

void Outlook::spend(std::size_t work) {
  work_ += work;
  budget_.spend(work);
}

// The one at which the draws lose about `gap`; the room left under each limit loses one temperature.
void Outlook::choose_temperature(const Core& core, double gap) {
  gap = std::max(gap, 1e-9 * -packing_.lowest_score + 1e-100);
  temperature_ = gap / static_cast<double>(size_ + 2);
  for (int round = 0; round < 5; ++round) {
    auto temperatures_lost = static_cast<double>(size_) + 0.1;
    for (const auto& items : core.open) {
      double total = 0;
      double lost = 0;
      for (const Item item : items) {
        const double loss = core.loss[item] / temperature_;
        if (loss > beyond_reach) break;
        const double odds = std::exp(-loss);
        total += odds;
        lost += odds * loss;
      }
      temperatures_lost += lost / total;
      spend(items.size());
    }
    temperature_ = std::sqrt(temperature_ * gap / temperatures_lost);
  }
}

// One damped Newton step towards prices at which the mean fills the room. False once it nearly does.
bool Outlook::improve_prices(const Core& core) {
  sum_moments(core);
  factorise();
  std::vector<double> change(size_);
  for (std::size_t k = 0; k < size_; ++k) {
    const auto whole = static_cast<double>(packing_.room[k]);
    change[k] = mean_[k] - (whole > 0 ? static_cast<double>(core.room[k]) / whole : 1);
  }
  whiten(change.data());
  const double error = std::sqrt(dot(change.data(), change.data(), size_));
  if (!std::isfinite(error) || error < 0.1) return false;
  for (std::size_t k = size_; k-- > 0;) {
    for (std::size_t i = k + 1; i < size_; ++i) change[k] -= factor_[i * size_ + k] * change[i];
    change[k] *= factor_[k * size_ + k];
  }
  for (std::size_t k = 0; k < size_; ++k) {
    prices_[k] = std::max(prices_[k] / 4, prices_[k] + change[k] / (1 + error / 2));
  }
  return true;
}

void Outlook::sum_moments(const Core& core) {
  mean_.assign(size_, 0);
  covariance_.assign(size_ * size_, 0);
  for (std::size_t k = 0; k < size_; ++k) {
    mean_[k] = 1 / prices_[k];
    covariance_[k * size_ + k] = mean_[k] * mean_[k];
  }
  for (const auto& items : core.open) add_moments(items, 1);
}

// Sets the odds of one step's items, and its mean shares.
void Outlook::draw(const std::vector<Item>& items) {
  odds_.clear();
  for (const Item item : items) odds_.push_back(penalty(item) / 2);
  const double least = std::ranges::min(odds_);
  double total = 0;
  for (double& odds : odds_) {
    odds = odds - least > beyond_reach ? 0 : std::exp(least - odds);
    total += odds;
  }
  std::ranges::fill(step_mean_, 0);
  for (std::size_t i = 0; i < items.size(); ++i) {
    odds_[i] /= total;
    for (std::size_t k = 0; k < size_; ++k) step_mean_[k] += odds_[i] * packing_.shares(items[i])[k];
  }
  spend(items.size() * (2 + size_ / 2));
}

// High for a step with many good items that weigh nearly the same, which suits the last adjustments.
double Outlook::fineness(const std::vector<Item>& items) {
  draw(items);
  double entropy = 0;
  double variance = 1e-9;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (!(odds_[i] > 0)) continue;
    entropy -= odds_[i] * std::log(odds_[i]);
    for (std::size_t k = 0; k < size_; ++k) {
      const double deviation = prices_[k] * (packing_.shares(items[i])[k] - step_mean_[k]);
      variance += odds_[i] * deviation * deviation;
    }
  }
  return entropy / std::sqrt(variance);
}

void Outlook::add_moments(const std::vector<Item>& items, double sign) {
  draw(items);
  for (std::size_t k = 0; k < size_; ++k) mean_[k] += sign * step_mean_[k];
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (odds_[i] == 0) continue;
    const double* shares = packing_.shares(items[i]);
    for (std::size_t k = 0; k < size_; ++k) {
      const double weighted = sign * odds_[i] * (shares[k] - step_mean_[k]);
      for (std::size_t j = 0; j <= k; ++j)
        covariance_[k * size_ + j] += weighted * (shares[j] - step_mean_[j]);
    }
  }
}

void Outlook::factorise() {
  for (std::size_t k = 0; k < size_; ++k) {
    double* row = factor_.data() + k * size_;
    for (std::size_t j = 0; j < k; ++j) {
      const double* above = factor_.data() + j * size_;
      row[j] = (covariance_[k * size_ + j] - dot(row, above, j)) * above[j];
    }
    const double of_left_over = 1 / (prices_[k] * prices_[k]);  // rounding must not take it below this
    row[k] = 1 / std::sqrt(std::max(of_left_over, covariance_[k * size_ + k] - dot(row, row, k)));
  }
}

void Outlook::pass(const std::vector<Item>& items) {
  add_moments(items, -1);
  factorise();
}

double Outlook::penalty(Item item) const {
  return 2 * (dot(prices_.data(), packing_.shares(item), size_) - packing_.score[item] / temperature_);
}

void Outlook::whiten(double* shares) const {
  for (std::size_t k = 0; k < size_; ++k) {
    const double* row = factor_.data() + k * size_;
    shares[k] = (shares[k] - dot(row, shares, k)) * row[k];
  }
}

}  // namespace qcws::select::multi
