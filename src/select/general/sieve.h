#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "select/budget.h"

namespace qcws::select::general {

// A front that is cut to width also keeps its best label at each of these markups on the prices, and its
// lightest. They leave room for the rest of the process, where the most promising labels may not.
inline constexpr std::array markups = {0.03, 0.1, 0.3, 1.0, 4.0};

// A choice for one gate's part of the process.
struct Label {
  double value = 0;
  double merit = 0;  // the value less the strain, which decides who stays in a front that is cut
  double score = 0;
  double weight = 0;         // the shares of its caps that it takes, added up
  std::uint32_t uses = 0;    // where its wires' amounts start
  std::uint32_t first = 0;   // a join's left label, or else the option
  std::uint32_t second = 0;  // a join's right label, or the label of an `either`'s input
};

// Reduces the labels that are offered for one gate to the `width` undominated ones of most merit.
class Sieve {
 public:
  Sieve(std::size_t width, std::size_t usual_wire_count, Budget& budget);

  void start(std::size_t wire_count);

  // Where the next offer's uses are to be written.
  std::int64_t* next_uses() {
    const std::size_t at = offers_.size() * count_;
    if (offered_uses_.size() < at + count_) offered_uses_.resize(2 * (at + count_));
    return offered_uses_.data() + at;
  }

  void offer(Label label) {
    label.uses = static_cast<std::uint32_t>(offers_.size() * count_);
    if (count_ == 1 && is_under_stairs(offered_uses_[label.uses], label.score)) return;
    if (label.merit > bar_) {
      offers_.push_back(label);
    } else {
      best_dropped_ = std::max(best_dropped_, label.value);
    }
  }

  bool is_due() const { return offers_.size() > 8 * width_ + 256; }
  void sift();

  // What the last sifting left.
  std::span<Label> labels() { return offers_; }
  const std::vector<std::int64_t>& uses() const { return kept_uses_; }

  bool has_dropped() const { return bar_ > -HUGE_VAL; }
  double bar() const { return bar_; }                    // an offer needs more merit than this
  double best_dropped() const { return best_dropped_; }  // the highest value that found no room

 private:
  bool is_under_stairs(std::int64_t use, double score) const;
  void keep_staircase();
  void lay_marks();
  double measure_of(const Label& label, std::size_t measure) const;
  std::uint64_t sketch_of(const Label& label) const;
  bool is_dominated(const Label& label, std::uint64_t sketch, std::size_t kept) const;
  std::vector<std::size_t> cautious_among(std::size_t kept, std::size_t rest) const;

  std::size_t width_;
  Budget& budget_;
  std::size_t count_ = 0;  // of wires
  double bar_ = 0;
  double best_dropped_ = 0;
  std::vector<Label> offers_;
  std::vector<std::int64_t> offered_uses_;
  std::vector<std::int64_t> kept_uses_;
  std::vector<std::pair<std::int64_t, double>> stairs_;  // with a single wire: undominated uses and scores
  std::vector<std::uint64_t> sketches_;                  // of the offers that are kept
  std::vector<double> marks_;
  std::size_t marks_each_ = 0;
};

}  // namespace qcws::select::general
