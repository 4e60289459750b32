#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "bpel/value.h"

namespace qcws::bpel {

// A fault that a process may catch. what() gives its cause and place.
class Fault : public std::runtime_error {
 public:
  Fault(xml::QName fault_name, const std::string& reason, std::optional<Value> fault_data = {})
      : std::runtime_error(reason), name(std::move(fault_name)), data(std::move(fault_data)) {}

  xml::QName name;
  std::optional<Value> data;
};

// Such as `selectionFailure`. what() reads `file:line:column: reason`.
Fault standard_fault(Dialect dialect, std::string_view name, const Position& position,
                     const std::string& reason);

}  // namespace qcws::bpel
