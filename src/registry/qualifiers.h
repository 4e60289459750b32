#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "registry/node.h"

namespace qcws::registry {

// The findQualifiers of a request.
struct Qualifiers {
  enum class Keys { by_default, all, any, any_of_like };
  enum class Scope { own, combined, services, bindings };  // whose categoryBags count
  enum class Order { ascending, descending };

  Keys keys = Keys::by_default;
  Scope scope = Scope::own;
  std::optional<Order> by_name;
  std::optional<Order> by_date;
  bool approximate = false;
  bool match_ignores_case = false;
  bool sort_ignores_case = false;
  bool needs_signature = false;

  bool matches(std::string_view wanted, std::string_view text) const;
};

Qualifiers read_qualifiers(const Node& request);  // throws Refusal

// The characters of UTF-8 `text`, in lower case if `fold`.
std::u32string characters_of(std::string_view text, bool fold);

}  // namespace qcws::registry
