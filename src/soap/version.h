#pragma once

#include <string_view>

#include "xml/document.h"

namespace qcws::soap {

enum class Version { v1_1, v1_2 };

using xml::qcws_namespace;

constexpr std::string_view envelope_namespace(Version version) {
  return version == Version::v1_1 ? "http://schemas.xmlsoap.org/soap/envelope/"
                                  : "http://www.w3.org/2003/05/soap-envelope";
}

// The attribute that addresses a header, and two of its values.
constexpr std::string_view role_attribute(Version version) {
  return version == Version::v1_1 ? "actor" : "role";
}

constexpr std::string_view next_role(Version version) {
  return version == Version::v1_1 ? "http://schemas.xmlsoap.org/soap/actor/next"
                                  : "http://www.w3.org/2003/05/soap-envelope/role/next";
}

// Clients mix up the versions, so either one's counts.
constexpr bool is_next_role(std::string_view role) {
  return role == next_role(Version::v1_1) || role == next_role(Version::v1_2);
}
inline constexpr std::string_view ultimate_receiver_role =
    "http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver";

constexpr std::string_view media_type(Version version) {
  return version == Version::v1_1 ? "text/xml" : "application/soap+xml";
}

}  // namespace qcws::soap
