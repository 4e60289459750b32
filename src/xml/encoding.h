#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "model/input_error.h"

namespace qcws::xml {

// An XML file's bytes as valid UTF-8 with no BOM: a view of `bytes`, or of `storage` if they were converted.
// The encoding is chosen as Document::parse says. Throws InputError.
std::string_view to_utf8(std::string_view bytes, const std::string& name, std::string_view charset,
                         std::string& storage);

// XML bytes read as UTF-8, with the way back to them. Unlike to_utf8, it does not check UTF-8 itself.
class Transcript {
 public:
  Transcript(std::string_view bytes, std::string_view charset);  // throws InputError

  bool is_converted() const { return encoding_ != "UTF-8"; }
  std::string_view text() const { return is_converted() ? converted_ : source_; }

  // Where in the bytes the character at `offset` of text() begins.
  std::size_t source_offset(std::size_t offset) const;

 private:
  std::string_view source_;  // without its BOM
  std::size_t mark_size_ = 0;
  std::string encoding_;
  std::string converted_;
};

// A place in UTF-8 text. LF, CRLF and CR each end a line.
struct Cursor {
  std::size_t offset = 0;
  int line = 1;
  int column = 1;

  void advance(std::string_view text, std::size_t to_offset);
};

Position position_at(std::string_view text, std::size_t offset, const std::string& name, Cursor from = {});

}  // namespace qcws::xml
