#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace qcws::formats {

// Aligned columns of text for a terminal.
class Table {
 public:
  enum class Align { left, right };
  struct Column {
    std::string heading;
    Align align = Align::left;
  };

  explicit Table(std::vector<Column> columns);

  void add_row(std::vector<std::string> cells);  // missing cells are empty

  // The headings and then the rows, each on a line that starts with `indent`.
  std::string render(std::string_view indent = {}) const;

 private:
  std::vector<Align> alignments_;
  std::vector<std::vector<std::string>> rows_;
};

// How many columns of a terminal a character takes: 0, 1 or 2.
std::size_t columns_of(char32_t code);

// `text` with control characters and invalid UTF-8 written as \xNN, so that it cannot drive a terminal.
std::string printable(std::string_view text);

}  // namespace qcws::formats
