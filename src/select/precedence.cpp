#include "select/precedence.h"

namespace qcws::select {

Precedence::Precedence(const Problem& problem, const Node& flow)
    : words_(flow.order.size() / word_bits + 1), bits_(flow.order.size() * words_) {
  for (const std::size_t node : flow.order) {
    const std::size_t row = (node - flow.first_child) * words_;
    for (const std::size_t before : problem.nodes[node].activity->predecessors) {
      bits_[row + before / word_bits] |= std::uint64_t{1} << before % word_bits;
      for (std::size_t word = 0; word < words_; ++word) bits_[row + word] |= bits_[before * words_ + word];
    }
  }
}

}  // namespace qcws::select
