#pragma once

// The keys under which an SLA stands in a registry; docs/uddi.md explains them.

#include <string>
#include <string_view>

namespace qcws::uddi {

inline constexpr std::string_view sla_tmodel = "uddi:qcws:sla";
inline constexpr std::string_view uses_prefix = "uses:";  // of the keyName for a user's own quantity
inline constexpr std::string_view wsdm_time_tmodel = "urn:wsdm.org:qos:responsetime_average";
inline constexpr std::string_view wsdm_reliability_tmodel = "urn:wsdm.org:qos:reliability";

// Trimmed and in lower case, since keys ignore case.
std::string fold_key(std::string_view key);

// Whether the schema lets a message carry this as a key.
bool is_valid_key(const std::string& key);

}  // namespace qcws::uddi
