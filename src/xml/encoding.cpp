#include "xml/encoding.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdint>
#include <memory>

#include <fmt/format.h>
#include <iconv.h>

#include "xml/text.h"

namespace qcws::xml {
namespace {

using namespace std::string_view_literals;

struct Mark {
  std::string_view bytes;
  std::string_view encoding;
};

constexpr std::array<Mark, 5> byte_order_marks{{{"\xEF\xBB\xBF", "UTF-8"},
                                                {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                {"\xFF\xFE", "UTF-16LE"},
                                                {"\xFE\xFF", "UTF-16BE"}}};

std::string_view declared_encoding(std::string_view bytes) {
  if (!bytes.starts_with("<?xml") || bytes.find_first_of(white_space) != 5) return {};
  const std::string_view declaration = bytes.substr(0, bytes.find('>'));
  const std::size_t quote = declaration.find_first_of("\"'", declaration.find("encoding"));
  if (quote == std::string_view::npos) return {};
  const std::string_view rest = declaration.substr(quote + 1);
  return rest.substr(0, rest.find(declaration[quote]));
}

// Also takes the BOM off `bytes`.
std::string detect_encoding(std::string_view& bytes, std::string_view charset) {
  for (const Mark& mark : byte_order_marks) {
    if (!bytes.starts_with(mark.bytes)) continue;
    bytes.remove_prefix(mark.bytes.size());
    return std::string(mark.encoding);
  }
  // XML starts with an ASCII character, so only a wide encoding has a zero in its first two bytes.
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";

  if (charset == "utf-8" || charset == "UTF-8") return "UTF-8";
  std::string label(charset.empty() ? declared_encoding(bytes) : charset);
  for (char& c : label) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  // Text that was saved again as UTF-8 often keeps its old UTF-16 label.
  return label.empty() || label == "UTF8" || label.starts_with("UTF-16") ? "UTF-8" : label;
}

// Converts as much as fits into `room`, and says how many bytes that leaves unread.
std::size_t convert_up_to(std::size_t room, std::string_view bytes, const std::string& encoding,
                          const std::string& name, std::string& out) {
  const auto unknown = [&] { return InputError({name, 1, 1}, "unknown encoding '" + encoding + "'"); };
  // iconv reads options from after a slash, and skips other odd characters.
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.'; };
  if (!std::ranges::all_of(encoding, plain)) throw unknown();
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) throw unknown();
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);

  out.resize(room);
  char* from = const_cast<char*>(bytes.data());  // iconv only reads it
  char* to = out.data();
  std::size_t unread = bytes.size();
  iconv(converter.get(), &from, &unread, &to, &room);
  out.resize(out.size() - room);
  return unread;
}

void convert(std::string_view bytes, const std::string& encoding, const std::string& name, std::string& out) {
  if (convert_up_to(4 * bytes.size(), bytes, encoding, name, out) != 0) {
    throw InputError(position_at(out, out.size(), name), "the bytes here are not valid " + encoding);
  }
}

// Leaves the text from near the first byte that is zero or beyond ASCII. The inner loop becomes vector code.
std::string_view after_ascii(std::string_view text) {
  constexpr std::size_t block = 32;
  for (; text.size() >= block; text.remove_prefix(block)) {
    unsigned char others = 0;
    for (std::size_t i = 0; i < block; ++i) others |= static_cast<signed char>(text.data()[i]) <= 0 ? 1 : 0;
    if (others != 0) break;
  }
  return text;
}

void check_utf8(std::string_view text, const std::string& name) {
  for (std::string_view rest = after_ascii(text); !rest.empty();) {
    const auto byte = static_cast<unsigned char>(rest.front());
    if (byte != 0 && byte < 0x80) {
      rest.remove_prefix(1);
      continue;
    }
    const std::size_t offset = text.size() - rest.size();
    if (byte == 0) throw InputError(position_at(text, offset, name), "XML cannot hold a zero byte");
    if (!take_character(rest)) {
      throw InputError(
          position_at(text, offset, name),
          fmt::format("byte 0x{:02X} is not valid UTF-8; save as UTF-8, or name the encoding, as in "
                      "<?xml version=\"1.0\" encoding=\"windows-1252\"?>",
                      byte));
    }
  }
}

}  // namespace

std::string_view to_utf8(std::string_view bytes, const std::string& name, std::string_view charset,
                         std::string& storage) {
  const std::string encoding = detect_encoding(bytes, charset);
  if (encoding != "UTF-8" && !bytes.empty()) {
    convert(bytes, encoding, name, storage);
    bytes = storage;
  }
  check_utf8(bytes, name);
  return bytes;
}

Transcript::Transcript(std::string_view bytes, std::string_view charset)
    : source_(bytes), encoding_(detect_encoding(source_, charset)) {
  mark_size_ = bytes.size() - source_.size();
  if (is_converted()) convert(source_, encoding_, "message", converted_);
}

std::size_t Transcript::source_offset(std::size_t offset) const {
  if (!is_converted()) return mark_size_ + offset;
  std::string before;
  return mark_size_ + source_.size() - convert_up_to(offset, source_, encoding_, "message", before);
}

void Cursor::advance(std::string_view text, std::size_t to_offset) {
  for (; offset < std::min(to_offset, text.size()); ++offset) {
    const char c = text[offset];
    if (c == '\n' && offset > 0 && text[offset - 1] == '\r') continue;
    if (c == '\n' || c == '\r') {
      ++line;
      column = 1;
    } else if ((c & 0xC0) != 0x80) {
      ++column;
    }
  }
}

Position position_at(std::string_view text, std::size_t offset, const std::string& name, Cursor from) {
  from.advance(text, offset);
  return {name, from.line, from.column};
}

}  // namespace qcws::xml
