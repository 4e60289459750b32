#pragma once

#include <chrono>
#include <optional>
#include <string_view>

#include "model/units.h"

namespace qcws::bpel {

// The time from `now` to the end of an xsd:duration, or to an xsd:dateTime or xsd:date (in UTC if it names no
// zone). It is never negative and at most a century. Unset if the text is no such value.
std::optional<Duration> time_for(std::string_view duration, std::chrono::system_clock::time_point now);
std::optional<Duration> time_until(std::string_view deadline, std::chrono::system_clock::time_point now);

}  // namespace qcws::bpel
