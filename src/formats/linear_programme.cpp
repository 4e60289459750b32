#include "formats/linear_programme.h"

#include <cmath>

#include <fmt/core.h>

#include "formats/table.h"

namespace qcws::formats {
namespace {

// Some solvers read no more than 510 characters of a line.
constexpr std::size_t terms_on_a_line = 5;
constexpr std::size_t note_bytes_on_a_line = 120;

}  // namespace

LinearSum& LinearSum::add(const LinearSum& other, double factor) {
  if (factor == 0) return *this;
  for (const auto& [variable, coefficient] : other.terms) terms[variable] += coefficient * factor;
  return *this;
}

std::string LinearProgramme::next_name(std::string_view stem) {
  return fmt::format("{}_{}", stem, ++stem_counts_[std::string(stem)]);
}

LinearSum LinearProgramme::add_continuous(std::string_view stem) {
  variables_.push_back(next_name(stem));
  return {{{variables_.size() - 1, 1.0}}};
}

LinearSum LinearProgramme::add_binary(std::string_view stem, std::string_view note) {
  LinearSum variable = add_continuous(stem);
  binaries_ += fmt::format(" {}\n", variables_.back());
  add_note(fmt::format("{}: {}", variables_.back(), note));
  return variable;
}

void LinearProgramme::add_note(std::string_view note) {
  const std::string text = printable(note);
  std::size_t column = 0;
  notes_ += "\\ ";
  for (const char byte : text) {
    const bool starts_character = (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U;
    if (++column > note_bytes_on_a_line && starts_character) {
      notes_ += "\n\\   ";
      column = 0;
    }
    notes_ += byte;
  }
  notes_ += '\n';
}

std::string LinearProgramme::text_of(const LinearSum& sum) const {
  std::string text;
  std::size_t count = 0;
  for (const auto& [variable, coefficient] : sum.terms) {
    if (coefficient == 0) continue;
    if (count > 0 && count % terms_on_a_line == 0) text += "\n  ";
    ++count;
    text += coefficient < 0 ? " - " : " + ";
    if (std::abs(coefficient) != 1) text += fmt::format("{} ", std::abs(coefficient));
    text += variables_[variable];
  }
  return text.empty() ? " 0 " + variables_.front() : text;
}

void LinearProgramme::require(std::string_view stem, const LinearSum& left, std::string_view relation,
                              double right) {
  constraints_ += fmt::format(" {}:{} {} {}\n", next_name(stem), text_of(left), relation, right);
}

void LinearProgramme::require(std::string_view stem, LinearSum left, std::string_view relation,
                              const LinearSum& right) {
  require(stem, left.add(right, -1), relation, 0);
}

std::string LinearProgramme::maximising(const LinearSum& objective) const {
  return fmt::format("{}Maximize\n score:{}\nSubject To\n{}Binary\n{}End\n", notes_, text_of(objective),
                     constraints_, binaries_);
}

}  // namespace qcws::formats
