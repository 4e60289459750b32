#pragma once

#include <string>
#include <vector>

#include "model/process.h"

namespace qcws::xml {

// Finds in a syntactically valid expression what libxml2 would notice only when it runs, or never: an unbound
// prefix, an unknown function, a wrong number of arguments, or a path that starts at no variable.
// Throws std::invalid_argument, or returns the variables that it uses, each once.
std::vector<std::string> check_names(const Expression& expression);

}  // namespace qcws::xml
