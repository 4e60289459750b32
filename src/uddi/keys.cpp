#include "uddi/keys.h"

#include <algorithm>
#include <memory>

#include <libxml/uri.h>

#include "xml/text.h"

namespace qcws::uddi {

std::string fold_key(std::string_view key) {
  std::string folded(xml::trim(key));
  for (char& letter : folded) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return folded;
}

bool is_valid_key(const std::string& key) {
  constexpr std::ptrdiff_t max_characters = 255;
  const auto begins_character = [](unsigned char byte) { return (byte & 0xC0U) != 0x80U; };
  if (key.empty() || std::count_if(key.begin(), key.end(), begins_character) > max_characters) return false;

  // An anyURI may hold what would be escaped in a URI.
  const auto needs_escape = [](unsigned char byte) {
    return byte <= ' ' || byte > '~' ||
           std::string_view("<>\"{}|\\^`").find(static_cast<char>(byte)) != std::string_view::npos;
  };
  std::string plain = key;
  std::replace_if(plain.begin(), plain.end(), needs_escape, '_');
  return std::unique_ptr<xmlURI, decltype(&xmlFreeURI)>(xmlParseURI(plain.c_str()), &xmlFreeURI) != nullptr;
}

}  // namespace qcws::uddi
