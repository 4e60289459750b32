#include "broker/journal_faults.h"

#include <fmt/core.h>

#include "xml/escape.h"

namespace qcws::broker {
namespace {

soap::Fault durability_fault(std::string_view kind, std::string_view message, std::string_view execution_id) {
  const std::string id = execution_id.empty()
                             ? std::string()
                             : fmt::format("<executionId>{}</executionId>", xml::escape_text(execution_id));
  return {.reason = std::string(message),
          .detail = fmt::format(R"(<{0} xmlns="urn:qcws:1"><message>{1}</message>{2}</{0}>)", kind,
                                xml::escape_text(message), id),
          .subcode = xml::QName{"urn:qcws:1", std::string(kind)},
          .is_known_by_subcode = true};
}

}  // namespace

soap::Fault store_unavailable(std::string_view message, std::string_view execution_id) {
  return durability_fault("StoreUnavailable", message, execution_id);
}

soap::Fault interrupted(std::string_view execution_id) {
  return durability_fault("Interrupted",
                          "the broker stopped while it ran this request; GetExecution shows what was done",
                          execution_id);
}

}  // namespace qcws::broker
