#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace qcws::soap {

std::string to_base64(std::string_view bytes);                  // on one line
std::optional<std::string> from_base64(std::string_view text);  // unset if it is malformed

}  // namespace qcws::soap
