#include "uddi/keys.h"

#include <algorithm>
#include <memory>

#include <libxml/uri.h>

#include "xml/text.h"

namespace qcws::uddi {

std::string fold_key(std::string_view key) {
  return xml::lower_case(xml::trim(key));
}

bool is_valid_key(const std::string& key) {
  constexpr std::size_t max_characters = 255;
  if (key.empty() || xml::count_characters(key) > max_characters) return false;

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
