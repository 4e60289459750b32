#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "formats/bpel/syntax.h"

namespace qcws::bpel {

// An XML tree that nobody changes any more, so that variables, faults and threads may share it.
using Tree = std::shared_ptr<_xmlDoc>;

// What a variable or a fault holds. Copies are cheap.
struct Value {
  Type type;

  // The initialized parts of a message. Any other value is one part with no name. The root of a tree is the
  // element itself, or for a schema type an element that only holds the content.
  std::map<std::string, Tree, std::less<>> parts;
};

}  // namespace qcws::bpel
