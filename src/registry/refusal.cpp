#include "registry/refusal.h"

#include <fmt/core.h>

#include "uddi/session.h"
#include "xml/escape.h"

namespace qcws::registry {

soap::Fault with_report(soap::Fault fault, ErrorCode code) {
  fault.detail = fmt::format(R"(<dispositionReport xmlns="{}"><result errno="{}">)"
                             R"(<errInfo errCode="{}">{}</errInfo></result></dispositionReport>)",
                             uddi::api_namespace, code.number, code.name, xml::escape_text(fault.reason));
  return fault;
}

soap::Fault Refusal::fault() const {
  const auto blame = code_.number == busy.number ? soap::FaultCode::server : soap::FaultCode::client;
  return with_report({.code = blame, .reason = what()}, code_);
}

}  // namespace qcws::registry
