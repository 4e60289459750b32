#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "xml/document.h"

namespace qcws::xml {

// A tag as it is written.
struct Tag {
  enum class Kind { start, end, empty };

  Kind kind = Kind::start;
  std::string_view name;        // with its prefix
  std::string_view attributes;  // for take_attribute
  std::size_t begin = 0;
  std::size_t end = 0;
  std::size_t depth = 0;  // the root's is 0
};

struct WrittenAttribute {
  std::string_view name;
  std::string_view quoted_value;
};

// Takes the next attribute off the inside of a start tag. Unset if none comes next.
std::optional<WrittenAttribute> take_attribute(std::string_view& text);

// Walks over the tags of UTF-8 text, for when a tree would cost too much. It seldom allocates. It checks the
// markup and its nesting, but neither characters nor prefixes, and stops at a DOCTYPE.
class TagScanner {
 public:
  explicit TagScanner(std::string_view text)
      : text_(text), has_references_(text.find('&') != std::string_view::npos) {}

  // False at the end, and at the first thing that is wrong.
  bool next(Tag& tag);

  // As calling next() until it is false, but faster.
  void skip_rest();

  // Whether it has reached the end, and the text was one whole element.
  bool is_complete() const { return is_complete_; }

 private:
  bool skip_text();
  bool skip_section(std::string_view opening, std::string_view closing);
  bool read_start_tag(Tag& tag);
  bool read_end_tag(Tag& tag);

  std::string_view text_;
  bool has_references_;
  std::size_t at_ = 0;
  std::array<std::string_view, 32> open_;
  std::vector<std::string_view> deeper_;  // the open elements that `open_` has no room for
  std::size_t depth_ = 0;
  bool has_root_ = false;
  bool is_complete_ = false;
};

}  // namespace qcws::xml
