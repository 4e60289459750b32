#include "xml/escape.h"

#include "xml/text.h"

namespace qcws::xml {
namespace {

// What stands for an ASCII character, or nothing if it stands for itself. White space is escaped where a
// parser would otherwise change it.
std::string_view reference_for(char c, bool in_attribute) {
  switch (c) {
    case '&':
      return "&amp;";
    case '<':
      return "&lt;";
    case '>':
      return "&gt;";
    case '\r':
      return "&#13;";
    case '"':
      return in_attribute ? "&quot;" : "";
    case '\'':
      return in_attribute ? "&#39;" : "";
    case '\n':
      return in_attribute ? "&#10;" : "";
    case '\t':
      return in_attribute ? "&#9;" : "";
    default:
      return c < ' ' ? replacement_character : "";
  }
}

void append_escaped(std::string& out, std::string_view text, bool in_attribute) {
  const char* unwritten = text.data();
  while (!text.empty()) {
    const char* start = text.data();
    std::string_view substitute;
    if (static_cast<unsigned char>(*start) < 0x80) {
      substitute = reference_for(*start, in_attribute);
      text.remove_prefix(1);
    } else if (const auto code = take_character(text); !code || *code == 0xFFFE || *code == 0xFFFF) {
      substitute = replacement_character;
    }
    if (substitute.empty()) continue;
    out.append(unwritten, start).append(substitute);
    unwritten = text.data();
  }
  out.append(unwritten, text.data());
}

}  // namespace

void append_text(std::string& out, std::string_view text) {
  append_escaped(out, text, false);
}

void append_attribute_value(std::string& out, std::string_view text) {
  append_escaped(out, text, true);
}

void append_declaration(std::string& out, std::string_view prefix, std::string_view uri) {
  out.append(prefix.empty() ? " xmlns" : " xmlns:").append(prefix).append("=\"");
  append_attribute_value(out, uri);
  out += '"';
}

std::string escape_text(std::string_view text) {
  std::string out;
  append_text(out, text);
  return out;
}

std::string escape_attribute(std::string_view text) {
  std::string out;
  append_attribute_value(out, text);
  return out;
}

}  // namespace qcws::xml
