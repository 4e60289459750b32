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

constexpr std::string_view media_type(Version version) {
  return version == Version::v1_1 ? "text/xml" : "application/soap+xml";
}

}  // namespace qcws::soap
