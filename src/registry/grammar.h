#pragma once

// What the OASIS schema allows in the requests that the registry takes.

#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace qcws::registry {

enum class Form { verbatim, collapsed, uri, key, language };

struct ValueRule {
  Form form;
  std::size_t least;  // in characters
  std::size_t most;
};

struct Part {
  std::string_view name;
  bool required;
  bool repeats;
};

struct ElementRule {
  std::string_view name;
  std::vector<Part> attributes;
  std::vector<Part> children;  // in order
  std::optional<ValueRule> text;
  std::pair<std::string_view, std::string_view> either;  // optional children, of which one must be there
};

const ElementRule* element_rule(std::string_view name);  // null if there is none
ValueRule attribute_rule(std::string_view name);

}  // namespace qcws::registry
