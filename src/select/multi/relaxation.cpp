#include "select/multi/relaxation.h"

#include <algorithm>
#include <cmath>

namespace qcws::select::multi {
namespace {

constexpr double negligible = 1e-9;

}  // namespace

Relaxation::Relaxation(const Packing& packing, const Domain& domain, Budget& budget)
    : packing_(packing),
      domain_(domain),
      budget_(budget),
      size_(packing.limits),
      keys_(packing.steps()),
      amounts_(size_),
      left_(size_),
      direction_(size_),
      values_(packing.score.size()),
      rates_(packing.score.size()) {
  crossings_.reserve(packing.steps());
  reset();
}

void Relaxation::reset() {
  basics_.assign(size_, slack);
  prices_.assign(size_, 0);
  inverse_.assign(size_ * size_, 0);
  for (std::size_t row = 0; row < size_; ++row) inverse_row(row)[row] = 1;
}

bool Relaxation::spend(std::size_t products) {
  const std::size_t work = 4 + products * (size_ + 6) / 16;
  work_ += work;
  return budget_.spend(work);
}

double Relaxation::solve(double needed) {
  estimate_ = price_items(true);
  trusted_ = false;
  const std::size_t most_pivots = 100 + 50 * size_;
  std::size_t pivots = 0;
  for (; spend(domain_.size() + 2 * size_) && pivots < most_pivots && estimate_ >= needed; ++pivots) {
    const std::size_t row = choose_leaving();
    trusted_ = row == none;
    if (trusted_) break;
    if (!pivot(row, needed)) return price_items(false);
  }
  return pivots == 0 ? estimate_ : price_items(false);
}

// Returns the bound that the prices give, with a margin for its own rounding.
double Relaxation::price_items(bool choose_keys) {
  double bound = 0;
  for (const double price : prices_) bound += price * (1 + 1e-14);
  if (choose_keys) std::ranges::fill(left_, 1);
  for (std::size_t step = 0; step < keys_.size(); ++step) {
    const auto items = domain_.of(step);
    double best = -infinity;
    Item best_item = items.front();
    for (const Item item : items) {
      const double value = packing_.score[item] - dot(prices_.data(), packing_.shares(item), size_);
      values_[item] = value;
      best_item = value > best ? item : best_item;
      best = std::max(best, value);
    }
    bound += best;
    if (!choose_keys) continue;
    if (items.size() == 1 || !has_basic(step)) keys_[step] = best_item;
    const double* shares = packing_.shares(keys_[step]);
    for (std::size_t k = 0; k < size_; ++k) left_[k] -= shares[k];
  }
  return bound;
}

bool Relaxation::in_step(std::size_t row, std::size_t step) const {
  return basics_[row] >= packing_.first[step] && basics_[row] < packing_.first[step + 1];
}

bool Relaxation::has_basic(std::size_t step) const {
  for (std::size_t row = 0; row < size_; ++row) {
    if (in_step(row, step)) return true;
  }
  return false;
}

double Relaxation::key_amount(std::size_t step) const {
  double amount = 1;
  for (std::size_t row = 0; row < size_; ++row) amount -= in_step(row, step) ? amounts_[row] : 0;
  return amount;
}

void Relaxation::set_key(std::size_t step, Item item) {
  const double* before = packing_.shares(keys_[step]);
  const double* after = packing_.shares(item);
  for (std::size_t k = 0; k < size_; ++k) left_[k] += before[k] - after[k];
  keys_[step] = item;
}

void Relaxation::swap_with_key(std::size_t row) {
  const Item item = basics_[row];
  const std::size_t step = packing_.step_of[item];
  amounts_[row] = key_amount(step);
  double* target = inverse_row(row);
  for (std::size_t k = 0; k < size_; ++k) target[k] = -target[k];
  for (std::size_t other = 0; other < size_; ++other) {
    if (other == row || !in_step(other, step)) continue;
    for (std::size_t k = 0; k < size_; ++k) target[k] -= inverse_row(other)[k];
  }
  basics_[row] = keys_[step];
  set_key(step, item);
}

// A banned item if there is one, or else the steepest of the negative amounts; `none` at the optimum.
std::size_t Relaxation::choose_leaving() {
  for (std::size_t row = 0; row < size_; ++row) amounts_[row] = dot(inverse_row(row), left_.data(), size_);
  std::size_t leaving = none;
  bool key_leaves = false;
  double steepest = 0;
  for (std::size_t row = 0; row < size_; ++row) {
    const Item item = basics_[row];
    if (item != slack && !domain_.allows(item)) return row;
    const double of_key = item == slack ? 1 : key_amount(packing_.step_of[item]);
    const double lowest = std::min(amounts_[row], of_key);
    if (lowest > -negligible) continue;
    const double steepness = lowest * lowest / dot(inverse_row(row), inverse_row(row), size_);
    if (steepness <= steepest) continue;
    steepest = steepness;
    leaving = row;
    key_leaves = of_key < amounts_[row];
  }
  if (key_leaves) swap_with_key(leaving);
  return leaving;
}

Relaxation::Crossing Relaxation::next_crossing(std::size_t step) const {
  const double key_rate = rates_[keys_[step]];
  const double key_value = values_[keys_[step]];
  Crossing first;
  for (const Item item : domain_.of(step)) {
    const double gain = key_rate - rates_[item];
    const double distance = gain > negligible ? (key_value - values_[item]) / gain : infinity;
    first.item = distance < first.distance ? item : first.item;
    first.distance = std::min(first.distance, distance);
  }
  return first;
}

// Lists the crossings that only change a key, and returns the first that must change the basis.
Relaxation::Crossing Relaxation::list_crossings() {
  Crossing stop;
  for (std::size_t k = 0; k < size_; ++k) {
    if (direction_[k] < -negligible && prices_[k] / -direction_[k] < stop.distance) {
      stop = {prices_[k] / -direction_[k], slack, k};
    }
  }
  crossings_.clear();
  for (std::size_t step = 0; step < keys_.size(); ++step) {
    const auto items = domain_.of(step);
    if (items.size() == 1) continue;
    for (const Item item : items) rates_[item] = dot(direction_.data(), packing_.shares(item), size_);
    const Crossing crossing = next_crossing(step);
    if (crossing.distance >= stop.distance) continue;
    if (has_basic(step)) {
      stop = crossing;
    } else {
      crossings_.push_back(crossing);
    }
  }
  return stop;
}

// Moves the prices for as long as the bound falls. False if the basis cannot follow.
bool Relaxation::pivot(std::size_t row, double needed) {
  const double sign = amounts_[row] > 0 ? -1 : 1;
  for (std::size_t k = 0; k < size_; ++k) direction_[k] = sign * inverse_row(row)[k];
  Crossing stop = list_crossings();
  double slope = sign * amounts_[row];
  double moved = 0;
  const auto later = [](const Crossing& a, const Crossing& b) { return a.distance > b.distance; };
  std::ranges::make_heap(crossings_, later);
  while (!crossings_.empty() && crossings_.front().distance < stop.distance) {
    std::ranges::pop_heap(crossings_, later);
    const Crossing crossing = crossings_.back();
    const std::size_t step = packing_.step_of[crossing.item];
    const double gain = rates_[keys_[step]] - rates_[crossing.item];
    if (slope + gain >= -negligible) {
      stop = crossing;
      break;
    }
    estimate_ += slope * (crossing.distance - moved);
    moved = crossing.distance;
    slope += gain;
    set_key(step, crossing.item);
    crossings_.back() = next_crossing(step);
    std::ranges::push_heap(crossings_, later);
  }
  if (stop.distance == infinity) {
    // The bound falls without end, so no plan fits. Prices far enough out show that.
    if (slope < -negligible) move_prices(moved + (2 * (estimate_ - needed) + 1) / -slope);
    return false;
  }
  estimate_ += slope * (stop.distance - moved);
  move_prices(stop.distance);
  enter(row, stop);
  return true;
}

void Relaxation::move_prices(double distance) {
  for (std::size_t k = 0; k < size_; ++k) prices_[k] = std::max(0.0, prices_[k] + distance * direction_[k]);
  for (std::size_t step = 0; step < keys_.size(); ++step) {
    for (const Item item : domain_.of(step)) values_[item] -= distance * rates_[item];
  }
}

void Relaxation::enter(std::size_t row, const Crossing& crossing) {
  std::vector<double>& column = direction_;
  for (std::size_t k = 0; k < size_; ++k) {
    if (crossing.item == slack) {
      column[k] = k == crossing.limit ? 1 : 0;
    } else {
      column[k] =
          packing_.shares(crossing.item)[k] - packing_.shares(keys_[packing_.step_of[crossing.item]])[k];
    }
  }
  double* pivot_row = inverse_row(row);
  const double scale = 1 / dot(pivot_row, column.data(), size_);
  for (std::size_t k = 0; k < size_; ++k) pivot_row[k] *= scale;
  for (std::size_t other = 0; other < size_; ++other) {
    if (other == row) continue;
    double* target = inverse_row(other);
    const double factor = dot(target, column.data(), size_);
    for (std::size_t k = 0; k < size_; ++k) target[k] -= factor * pivot_row[k];
  }
  basics_[row] = crossing.item;
}

void Relaxation::round(std::vector<Item>& items) const {
  items = keys_;
  for (std::size_t row = 0; row < size_; ++row) {
    if (basics_[row] != slack && amounts_[row] > 0.5) items[packing_.step_of[basics_[row]]] = basics_[row];
  }
}

// Prefers a step that is shared evenly between items of very different weights.
std::optional<Relaxation::Split> Relaxation::choose_split() const {
  std::optional<Split> split;
  double widest = 0;
  for (std::size_t row = 0; row < size_; ++row) {
    const Item item = basics_[row];
    if (item == slack || !domain_.allows(item)) continue;
    const std::size_t step = packing_.step_of[item];
    double distance = 0;
    for (std::size_t k = 0; k < size_; ++k) {
      const double difference = prices_[k] * (packing_.shares(item)[k] - packing_.shares(keys_[step])[k]);
      distance += difference * difference;
    }
    const double of_key = key_amount(step);
    const double width = (distance + 1e-100) * std::max(negligible, amounts_[row] * of_key);
    if (width <= widest) continue;
    widest = width;
    split = amounts_[row] > of_key ? Split{item, keys_[step]} : Split{keys_[step], item};
  }
  for (std::size_t step = 0; !split && step < keys_.size(); ++step) {
    const auto items = domain_.of(step);
    if (items.size() > 1) split = {keys_[step], items[0] == keys_[step] ? items[1] : items[0]};
  }
  return split;
}

void Relaxation::save(std::size_t depth) {
  if (!trusted_) reset();
  saved_items_.resize(depth * 2 * size_);
  for (const Item item : basics_) {
    saved_items_.push_back(item);
    saved_items_.push_back(item == slack ? slack : keys_[packing_.step_of[item]]);
  }
  saved_numbers_.resize(depth * (size_ + inverse_.size()));
  saved_numbers_.insert(saved_numbers_.end(), prices_.begin(), prices_.end());
  saved_numbers_.insert(saved_numbers_.end(), inverse_.begin(), inverse_.end());
}

void Relaxation::restore(std::size_t depth) {
  const Item* items = saved_items_.data() + depth * 2 * size_;
  for (std::size_t row = 0; row < size_; ++row) {
    basics_[row] = items[2 * row];
    if (basics_[row] != slack) keys_[packing_.step_of[basics_[row]]] = items[2 * row + 1];
  }
  const double* numbers = saved_numbers_.data() + depth * (size_ + inverse_.size());
  std::copy_n(numbers, size_, prices_.begin());
  std::copy_n(numbers + size_, inverse_.size(), inverse_.begin());
}

void Relaxation::replace_banned_key(std::size_t step) {
  if (domain_.allows(keys_[step]) || !has_basic(step)) return;
  for (std::size_t row = 0; row < size_; ++row) {
    if (!in_step(row, step) || !domain_.allows(basics_[row])) continue;
    swap_with_key(row);
    return;
  }
  reset();
}

}  // namespace qcws::select::multi
