#pragma once

#include <functional>
#include <map>
#include <string>

namespace qcws::bpel {

// A WSDL message, apart from any binding.
struct Message {
  // By name, each as one self-contained UTF-8 element; a part with no value is left out. A part that has a
  // type instead of an element is the attributes and content of an element whose own name does not matter.
  std::map<std::string, std::string, std::less<>> parts;
};

}  // namespace qcws::bpel
