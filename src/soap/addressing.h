#pragma once

#include <string_view>

namespace qcws::soap {

inline constexpr std::string_view w3c_addressing = "http://www.w3.org/2005/08/addressing";

// Of WS-Addressing or one of its drafts.
inline bool is_addressing_namespace(std::string_view uri) {
  return uri == w3c_addressing || uri == "http://schemas.xmlsoap.org/ws/2004/08/addressing" ||
         uri == "http://schemas.xmlsoap.org/ws/2004/03/addressing" ||
         uri == "http://schemas.xmlsoap.org/ws/2003/03/addressing";
}

}  // namespace qcws::soap
