#include "select/general/sieve.h"

#include <algorithm>
#include <tuple>

namespace qcws::select::general {

Sieve::Sieve(std::size_t width, std::size_t usual_wire_count, Budget& budget)
    : width_(width), budget_(budget) {
  constexpr std::size_t usual_count = 64;
  offers_.reserve(usual_count);
  for (auto* uses : {&offered_uses_, &kept_uses_}) uses->reserve(usual_count * usual_wire_count);
}

void Sieve::start(std::size_t wire_count) {
  count_ = wire_count;
  bar_ = best_dropped_ = -HUGE_VAL;
  offers_.clear();
  kept_uses_.clear();
  stairs_.clear();
}

bool Sieve::is_under_stairs(std::int64_t use, double score) const {
  const auto above = std::ranges::upper_bound(stairs_, std::pair(use, HUGE_VAL));
  return above != stairs_.begin() && std::prev(above)->second >= score;
}

// With a single wire, one sort finds all dominated offers.
void Sieve::keep_staircase() {
  std::ranges::sort(offers_, [&](const Label& a, const Label& b) {
    return std::tie(offered_uses_[a.uses], b.score) < std::tie(offered_uses_[b.uses], a.score);
  });
  std::size_t kept = 1;
  for (const Label& label : offers_) {
    if (label.score > offers_[kept - 1].score) offers_[kept++] = label;
  }
  offers_.resize(kept);
  stairs_.clear();
  for (const Label& label : offers_) stairs_.emplace_back(offered_uses_[label.uses], label.score);
}

// Marks the points at which `sketch_of` sets one more bit, from a sample of the offers.
void Sieve::lay_marks() {
  constexpr std::size_t bits = 64;
  const std::size_t measures = std::min(count_ + 1, bits);
  marks_each_ = offers_.size() < bits ? 0 : std::min(bits / measures, bits / 2);
  marks_.clear();
  for (std::size_t measure = 0; measure < measures; ++measure) {
    for (std::size_t i = 0; i < marks_each_; ++i)
      marks_.push_back(measure_of(offers_[i * offers_.size() / marks_each_], measure));
  }
}

double Sieve::measure_of(const Label& label, std::size_t measure) const {
  return measure == 0 ? -label.score : static_cast<double>(offered_uses_[label.uses + measure - 1]);
}

// A label can dominate only those whose sketches have all the bits of its own.
std::uint64_t Sieve::sketch_of(const Label& label) const {
  std::uint64_t sketch = 0;
  for (std::size_t at = 0, measure = 0; at < marks_.size(); ++measure) {
    const double amount = measure_of(label, measure);
    for (const std::size_t end = at + marks_each_; at < end; ++at)
      sketch = 2 * sketch + (amount > marks_[at] ? 1 : 0);
  }
  return sketch;
}

bool Sieve::is_dominated(const Label& label, std::uint64_t sketch, std::size_t kept) const {
  const std::int64_t* uses = offered_uses_.data() + label.uses;
  const std::uint64_t lacking = ~sketch;
  for (std::size_t other = 0; other < kept; ++other) {
    if ((sketches_[other] & lacking) != 0) continue;
    const std::int64_t* others = kept_uses_.data() + other * count_;
    if (std::equal(others, others + count_, uses, std::less_equal()) && offers_[other].score >= label.score)
      return true;
  }
  return false;
}

// The places, from `rest` on and in order, of the offers that the first `kept` cannot stand in for.
std::vector<std::size_t> Sieve::cautious_among(std::size_t kept, std::size_t rest) const {
  std::vector<std::size_t> places;
  const auto add_least = [&](const auto& measure) {
    const auto least = std::ranges::min_element(std::span(offers_).subspan(rest), {}, measure);
    if (measure(*least) < measure(std::ranges::min(std::span(offers_).first(kept), {}, measure))) {
      places.push_back(&*least - offers_.data());
    }
  };
  for (const double markup : markups) {
    add_least([&](const Label& label) { return markup * (label.score - label.value) - label.value; });
  }
  add_least([](const Label& label) { return label.weight; });
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places;
}

void Sieve::sift() {
  if (offers_.empty() || !budget_.spend(4 * offers_.size())) return;
  if (count_ == 1) keep_staircase();
  std::ranges::sort(offers_, [](const Label& a, const Label& b) {
    return std::tie(b.merit, a.weight) < std::tie(a.merit, b.weight);
  });
  kept_uses_.clear();
  sketches_.clear();
  if (count_ != 1) lay_marks();
  std::size_t kept = 0;
  const auto keep = [&](Label label) {
    const auto uses = offered_uses_.begin() + label.uses;
    label.uses = static_cast<std::uint32_t>(kept_uses_.size());
    kept_uses_.insert(kept_uses_.end(), uses, uses + static_cast<std::ptrdiff_t>(count_));
    offers_[kept++] = label;
  };
  for (auto label = offers_.begin(); label != offers_.end(); ++label) {
    const std::uint64_t sketch = count_ == 1 ? 0 : sketch_of(*label);
    if (count_ != 1 && (!budget_.spend(4 + kept / 16) || is_dominated(*label, sketch, kept))) continue;
    if (kept < width_) {
      sketches_.push_back(sketch);
      keep(*label);
      continue;
    }
    bar_ = std::max(bar_, label->merit);
    best_dropped_ =
        std::max(best_dropped_, std::ranges::max_element(label, offers_.end(), {}, &Label::value)->value);
    for (const std::size_t place : cautious_among(kept, label - offers_.begin())) keep(offers_[place]);
    break;
  }
  offers_.resize(kept);
  std::ranges::copy(kept_uses_, offered_uses_.begin());
}

}  // namespace qcws::select::general
