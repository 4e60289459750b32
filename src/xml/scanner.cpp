#include "xml/scanner.h"

#include <algorithm>

#include "model/limits.h"
#include "xml/text.h"

namespace qcws::xml {
namespace {

constexpr std::array<bool, 256> name_bytes = [] {
  std::array<bool, 256> table{};
  for (std::size_t c = 0; c < table.size(); ++c) {
    table[c] = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= ':') || c == '_' ||
               c == '-' || c == '.' || c >= 0x80;
  }
  return table;
}();

std::string_view take_written_name(std::string_view& text) {
  std::size_t size = 0;
  while (size < text.size() && name_bytes[static_cast<unsigned char>(text[size])]) ++size;
  const std::string_view name = text.substr(0, size);
  text.remove_prefix(size);
  return name;
}

void drop_blanks(std::string_view& text) {
  while (!text.empty() && (text[0] == ' ' || text[0] == '\n' || text[0] == '\t' || text[0] == '\r')) {
    text.remove_prefix(1);
  }
}

// Without a DOCTYPE, only XML's own five entities exist.
bool has_sound_references(std::string_view text) {
  static constexpr std::array<std::string_view, 6> known{"lt;", "gt;", "amp;", "quot;", "apos;", "#"};
  for (std::size_t at = text.find('&'); at != std::string_view::npos; at = text.find('&')) {
    text.remove_prefix(at + 1);
    if (std::ranges::none_of(known, [&](std::string_view name) { return text.starts_with(name); }))
      return false;
  }
  return true;
}

}  // namespace

std::optional<WrittenAttribute> take_attribute(std::string_view& text) {
  drop_blanks(text);
  std::string_view rest = text;
  const std::string_view name = take_written_name(rest);
  drop_blanks(rest);
  if (name.empty() || !rest.starts_with('=')) return std::nullopt;
  rest.remove_prefix(1);
  drop_blanks(rest);
  if (!rest.starts_with('"') && !rest.starts_with('\'')) return std::nullopt;
  const std::size_t closing = rest.find(rest.front(), 1);
  if (closing == std::string_view::npos) return std::nullopt;
  text = rest.substr(closing + 1);
  return WrittenAttribute{name, rest.substr(0, closing + 1)};
}

bool TagScanner::next(Tag& tag) {
  while (skip_text()) {
    if (text_.size() - at_ < 2) {
      is_complete_ = at_ == text_.size() && has_root_ && depth_ == 0;
      return false;
    }
    const char second = text_[at_ + 1];
    if (second == '/') return read_end_tag(tag);
    if (second != '!' && second != '?') return read_start_tag(tag);
    const bool skipped = skip_section("<?", "?>") || skip_section("<!--", "-->") ||
                         (depth_ > 0 && skip_section("<![CDATA[", "]]>"));
    if (!skipped) break;
  }
  return false;
}

// With everything inlined, the tags are never written.
[[gnu::flatten]] void TagScanner::skip_rest() {
  for (Tag tag; next(tag);) continue;
}

bool TagScanner::skip_text() {
  if (at_ < text_.size() && text_[at_] == '<') return true;
  const std::string_view rest = text_.substr(at_);
  const std::string_view run = rest.substr(0, rest.find('<'));
  at_ += run.size();
  return depth_ == 0 ? trim(run).empty() : !has_references_ || has_sound_references(run);
}

bool TagScanner::skip_section(std::string_view opening, std::string_view closing) {
  if (!text_.substr(at_).starts_with(opening)) return false;
  const std::size_t end = text_.find(closing, at_ + opening.size());
  if (end == std::string_view::npos) return false;
  at_ = end + closing.size();
  return true;
}

bool TagScanner::read_start_tag(Tag& tag) {
  std::string_view rest = text_.substr(at_ + 1);
  const std::string_view name = take_written_name(rest);
  if (name.empty() || depth_ == static_cast<std::size_t>(work_limits.max_depth) || (depth_ == 0 && has_root_))
    return false;
  std::string_view attributes = rest;
  while (!rest.starts_with('>')) {
    const std::optional<WrittenAttribute> attribute = take_attribute(rest);
    if (!attribute) break;
    if (has_references_ && !has_sound_references(attribute->quoted_value)) return false;
  }
  attributes.remove_suffix(rest.size());
  const bool is_empty = rest.starts_with("/>");
  if (!is_empty && !rest.starts_with('>')) return false;

  const std::size_t end = text_.size() - rest.size() + (is_empty ? 2 : 1);
  tag = {is_empty ? Tag::Kind::empty : Tag::Kind::start, name, attributes, at_, end, depth_};
  if (!is_empty) {
    (depth_ < open_.size() ? open_[depth_] : deeper_.emplace_back()) = name;
    ++depth_;
  }
  has_root_ = true;
  at_ = end;
  return true;
}

bool TagScanner::read_end_tag(Tag& tag) {
  std::string_view rest = text_.substr(at_ + 2);
  if (depth_ == 0) return false;
  const bool is_deep = --depth_ >= open_.size();
  const std::string_view name = is_deep ? deeper_.back() : open_[depth_];
  if (is_deep) deeper_.pop_back();
  // Names are too short for a call to memcmp to pay.
  if (std::ranges::mismatch(name, rest).in1 != name.end()) return false;
  rest.remove_prefix(name.size());
  drop_blanks(rest);
  if (!rest.starts_with('>')) return false;
  tag = {Tag::Kind::end, name, {}, at_, text_.size() - rest.size() + 1, depth_};
  at_ = tag.end;
  return true;
}

}  // namespace qcws::xml
