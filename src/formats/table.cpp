#include "formats/table.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "xml/text.h"

namespace qcws::formats {
namespace {

using Range = std::pair<char32_t, char32_t>;

// The common blocks of combining marks, and of East Asian scripts and emoji.
constexpr std::array<Range, 3> zero_width{{{0x300, 0x36F}, {0x200B, 0x200F}, {0xFE00, 0xFE0F}}};
constexpr std::array<Range, 7> double_width{{{0x1100, 0x115F},
                                             {0x2E80, 0xA4CF},
                                             {0xAC00, 0xD7A3},
                                             {0xF900, 0xFAFF},
                                             {0xFF01, 0xFF60},
                                             {0x1F300, 0x1FAFF},
                                             {0x20000, 0x3FFFD}}};

std::size_t width_of(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) width += columns_of(xml::take_character(text).value_or(U'?'));
  return width;
}

}  // namespace

std::size_t columns_of(char32_t code) {
  const auto holds = [&](const Range& range) { return range.first <= code && code <= range.second; };
  if (std::ranges::any_of(zero_width, holds)) return 0;
  return std::ranges::any_of(double_width, holds) ? 2 : 1;
}

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const std::string_view before = text;
    const char32_t code = xml::take_character(text).value_or(0);
    const std::string_view bytes = before.substr(0, before.size() - text.size());
    if (code >= 0x20 && (code < 0x7F || code > 0x9F)) {
      out += bytes;
    } else {
      for (const char byte : bytes) out += fmt::format("\\x{:02X}", static_cast<unsigned char>(byte));
    }
  }
  return out;
}

Table::Table(std::vector<Column> columns) {
  std::vector<std::string> headings;
  for (Column& column : columns) {
    alignments_.push_back(column.align);
    headings.push_back(std::move(column.heading));
  }
  add_row(std::move(headings));
}

void Table::add_row(std::vector<std::string> cells) {
  cells.resize(alignments_.size());
  for (std::string& cell : cells) cell = printable(cell);
  rows_.push_back(std::move(cells));
}

std::string Table::render(std::string_view indent) const {
  std::vector<std::size_t> widths(alignments_.size());
  for (const auto& row : rows_) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string out;
  for (const auto& row : rows_) {
    std::string line(indent);
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - width_of(row[i]), ' ');
      line.append(alignments_[i] == Align::left ? row[i] + padding : padding + row[i]).append("  ");
    }
    out.append(line, 0, line.find_last_not_of(' ') + 1) += '\n';
  }
  return out;
}

}  // namespace qcws::formats
