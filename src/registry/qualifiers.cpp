#include "registry/qualifiers.h"

#include <algorithm>
#include <array>
#include <locale>
#include <set>

#include <fmt/format.h>

#include "registry/refusal.h"
#include "uddi/keys.h"
#include "xml/text.h"

namespace qcws::registry {
namespace {

// Those on one line exclude each other.
constexpr auto qualifier_groups = std::to_array<std::string_view>({
    "andAllKeys orAllKeys orLikeKeys",
    "combineCategoryBags serviceSubset bindingSubset",
    "sortByNameAsc sortByNameDesc",
    "sortByDateAsc sortByDateDesc",
    "exactMatch approximateMatch",
    "exactMatch caseInsensitiveMatch",
    "caseSensitiveMatch caseInsensitiveMatch",
    "caseSensitiveSort caseInsensitiveSort",
    "binarySort",
    "diacriticSensitiveMatch",
    "signaturePresent",
    "suppressProjectedServices",
});

// A qualifier is a short name or the key of its tModel, in any case.
std::string_view known_qualifier(const std::string& text) {
  std::string name = uddi::fold_key(text);
  for (const std::string_view prefix : {"uddi:uddi.org:findqualifier:", "uddi:uddi.org:sortorder:"}) {
    if (name.starts_with(prefix)) name.erase(0, prefix.size());
  }
  if (name == "diacriticssensitivematch") return "diacriticSensitiveMatch";  // its key is spelt differently
  for (const std::string_view group : qualifier_groups) {
    for (const std::string_view known : xml::split_words(group)) {
      if (uddi::fold_key(known) == name) return known;
    }
  }
  throw Refusal(unsupported, fmt::format("this registry does not support the findQualifier '{}'", text));
}

std::locale unicode_locale() {
  try {
    return std::locale("C.UTF-8");
  } catch (const std::runtime_error&) {
    return std::locale::classic();
  }
}

// % is any text and _ any character; a backslash makes the next character plain.
bool fits_pattern(std::u32string_view pattern, std::u32string_view text) {
  std::size_t at = 0;
  std::size_t after_wildcard = 0;
  std::size_t skipped_to = 0;
  for (std::size_t next = 0; next < text.size();) {
    const bool is_escape = at + 1 < pattern.size() && pattern[at] == U'\\';
    if (at < pattern.size() && pattern[at] == U'%') {
      after_wildcard = ++at;
      skipped_to = next;
    } else if (at < pattern.size() &&
               (pattern[at] == U'_' || pattern[is_escape ? at + 1 : at] == text[next])) {
      at += is_escape ? 2 : 1;
      ++next;
    } else if (after_wildcard > 0) {
      at = after_wildcard;
      next = ++skipped_to;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of(U'%', at) == std::u32string_view::npos;
}

}  // namespace

std::u32string characters_of(std::string_view text, bool fold) {
  static const std::locale locale = unicode_locale();
  static const auto& letters = std::use_facet<std::ctype<wchar_t>>(locale);
  std::u32string characters;
  characters.reserve(text.size());
  while (!text.empty()) {
    const char32_t next = xml::take_character(text).value_or(U'\uFFFD');
    characters += fold ? static_cast<char32_t>(letters.tolower(static_cast<wchar_t>(next))) : next;
  }
  return characters;
}

bool Qualifiers::matches(std::string_view wanted, std::string_view text) const {
  if (!approximate && !match_ignores_case) return wanted == text;
  const std::u32string pattern = characters_of(wanted, match_ignores_case);
  const std::u32string characters = characters_of(text, match_ignores_case);
  return approximate ? fits_pattern(pattern, characters) : pattern == characters;
}

Qualifiers read_qualifiers(const Node& request) {
  std::set<std::string_view> given;
  for (const Node& node : request.child("findQualifiers").children) given.insert(known_qualifier(node.text));
  for (const std::string_view group : qualifier_groups) {
    std::vector<std::string_view> rivals = xml::split_words(group);
    std::erase_if(rivals, [&](std::string_view name) { return !given.contains(name); });
    if (rivals.size() > 1) {
      throw Refusal(invalid_combination, fmt::format("{} exclude each other", fmt::join(rivals, " and ")));
    }
  }
  Qualifiers result;
  if (given.contains("andAllKeys")) result.keys = Qualifiers::Keys::all;
  if (given.contains("orAllKeys")) result.keys = Qualifiers::Keys::any;
  if (given.contains("orLikeKeys")) result.keys = Qualifiers::Keys::any_of_like;
  if (given.contains("combineCategoryBags")) result.scope = Qualifiers::Scope::combined;
  if (given.contains("serviceSubset")) result.scope = Qualifiers::Scope::services;
  if (given.contains("bindingSubset")) result.scope = Qualifiers::Scope::bindings;
  if (given.contains("sortByNameAsc")) result.by_name = Qualifiers::Order::ascending;
  if (given.contains("sortByNameDesc")) result.by_name = Qualifiers::Order::descending;
  if (given.contains("sortByDateAsc")) result.by_date = Qualifiers::Order::ascending;
  if (given.contains("sortByDateDesc")) result.by_date = Qualifiers::Order::descending;
  result.approximate = given.contains("approximateMatch");
  result.match_ignores_case = given.contains("caseInsensitiveMatch");
  result.sort_ignores_case = given.contains("caseInsensitiveSort");
  result.needs_signature = given.contains("signaturePresent");
  return result;
}

}  // namespace qcws::registry
