#pragma once

// What a client asks for along with an ordinary call. Everything here throws InputError.

#include <vector>

#include "model/requirements.h"
#include "net/url.h"
#include "soap/envelope.h"

namespace qcws::api {

// Names the nearest known class if there is none of that name.
const ServiceClass& class_named(const Catalog& catalog, std::string_view name);

// The header's names: as in a file, the namespace may be left out.
const std::vector<xml::QName>& requirements_headers();

// Null if there is none. A second one, or a misspelt one, is an error, since a limit must never be ignored.
xml::Element find_requirements_header(const soap::Envelope& envelope);

bool names_wsdl(const std::pair<std::string, std::string>& parameter);

// The query's.
Requirements requested_in(const net::Target& target);

// The query's, overridden by the header's.
Requirements requested_in(const soap::Envelope& envelope, const net::Target& target);

}  // namespace qcws::api
