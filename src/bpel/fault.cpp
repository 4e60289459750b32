#include "bpel/fault.h"

namespace qcws::bpel {

Fault standard_fault(Dialect dialect, std::string_view name, const Position& position,
                     const std::string& reason) {
  return {{std::string(standard_namespace(dialect)), std::string(name)}, InputError(position, reason).what()};
}

}  // namespace qcws::bpel
