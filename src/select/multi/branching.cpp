#include "select/multi/branching.h"

#include <algorithm>

namespace qcws::select::multi {

Branching::Branching(const Packing& packing, Incumbent& incumbent, Budget& budget)
    : packing_(packing),
      incumbent_(incumbent),
      budget_(budget),
      domain_(packing),
      relaxation_(packing, domain_, budget) {
  visit(0);
  root_prices_ = relaxation_.prices();
  if (!forks_.empty()) incumbent_.lower_bound_to(open_bound());
}

bool Branching::run(std::size_t work) {
  const std::size_t start = relaxation_.work();
  while (!forks_.empty()) {
    Fork& fork = forks_.back();
    if (fork.sides_taken == 2 || fork.bound < incumbent_.needed()) {
      forks_.pop_back();
      continue;
    }
    if (budget_.exhausted() || relaxation_.work() - start > work) {
      incumbent_.lower_bound_to(open_bound());
      return false;
    }
    domain_.undo_to(fork.bans);
    if (fork.sides_taken > 0) relaxation_.restore(forks_.size() - 1);
    take_side(fork.split, fork.sides_taken++ == 0);
    visit(fork.bound);
  }
  return true;
}

void Branching::visit(double parent_bound) {
  const double bound = relaxation_.solve(incumbent_.needed());
  if (bound < incumbent_.needed()) return;
  relaxation_.round(rounded_);
  incumbent_.offer(rounded_);
  const double gap = bound - incumbent_.needed();
  if (gap < 0) return;
  for (std::size_t step = 0; step < packing_.steps(); ++step) {
    domain_.ban_if(step, [&](Item item) { return relaxation_.loss(item) > gap; });
  }
  if (const auto split = relaxation_.choose_split()) {
    relaxation_.save(forks_.size());
    forks_.push_back({*split, std::min(parent_bound, bound), domain_.bans()});
    return;
  }
  for (std::size_t step = 0; step < packing_.steps(); ++step) rounded_[step] = relaxation_.key(step);
  incumbent_.offer(rounded_);
}

// Each item goes with whichever of the split's two is nearer in weight.
void Branching::take_side(const Relaxation::Split& split, bool preferred) {
  const double* near = packing_.shares(split.preferred);
  const double* far = packing_.shares(split.other);
  const auto goes_with_preferred = [&](Item item) {
    if (item == split.preferred || item == split.other) return item == split.preferred;
    const double* shares = packing_.shares(item);
    double lead = 0;
    for (std::size_t k = 0; k < packing_.limits; ++k)
      lead += (near[k] - far[k]) * (2 * shares[k] - near[k] - far[k]);
    return lead > 0;
  };
  const std::size_t step = packing_.step_of[split.preferred];
  domain_.ban_if(step, [&](Item item) { return goes_with_preferred(item) != preferred; });
  relaxation_.replace_banned_key(step);
}

// Bounds only fall with depth, so the first fork with a side to come has the highest.
double Branching::open_bound() const {
  return std::ranges::find_if(forks_, [](const Fork& fork) { return fork.sides_taken < 2; })->bound;
}

}  // namespace qcws::select::multi
