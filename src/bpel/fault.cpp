#include "bpel/fault.h"

namespace qcws::bpel {

std::string_view standard_namespace(Dialect dialect) {
  if (dialect == Dialect::v1_1) return "http://schemas.xmlsoap.org/ws/2003/03/business-process/";
  if (dialect == Dialect::draft_2004) return "http://schemas.xmlsoap.org/ws/2004/03/business-process/";
  return executable_namespace_uri;
}

Fault standard_fault(Dialect dialect, std::string_view name, const Position& position,
                     const std::string& reason) {
  return {{std::string(standard_namespace(dialect)), std::string(name)}, InputError(position, reason).what()};
}

}  // namespace qcws::bpel
