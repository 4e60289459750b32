#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/process.h"

namespace qcws::xml {

struct NameRules {
  bool has_context_node = false;            // so that a path may start anywhere
  std::vector<std::string_view> functions;  // beyond XPath's own, with any declared prefix or none
};

// Finds in a syntactically valid expression what libxml2 would notice only when it runs, or never: an unbound
// prefix, an unknown function, a wrong number of arguments, or a path that starts at no variable.
// Throws std::invalid_argument, or returns the variables that it uses, each once.
std::vector<std::string> check_names(const Expression& expression, const NameRules& rules = {});

}  // namespace qcws::xml
