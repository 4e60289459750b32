#include "api/requested.h"

#include "formats/requirements_reader.h"
#include "xml/text.h"

namespace qcws::api {

const ServiceClass& class_named(const Catalog& catalog, std::string_view name) {
  if (const ServiceClass* found = catalog.find_class(name)) return *found;
  std::vector<std::string_view> known;
  known.reserve(catalog.classes.size());
  for (const ServiceClass& service_class : catalog.classes) known.emplace_back(service_class.name);
  throw InputError(xml::unknown_name("class", name, known));
}

const std::vector<xml::QName>& requirements_headers() {
  static const std::vector<xml::QName> names{{std::string(xml::qcws_namespace), "requirements"},
                                             {"", "requirements"}};
  return names;
}

xml::Element find_requirements_header(const soap::Envelope& envelope) {
  xml::Element found;
  for (const xml::Element header : envelope.headers()) {
    if (header.is(xml::qcws_namespace, "requirements") || header.is("", "requirements")) {
      if (found) throw InputError("there is more than one requirements header");
      found = header;
    } else if (header.namespace_uri() == xml::qcws_namespace) {
      throw InputError(xml::unknown_name("header", header.local_name(), {"requirements"}));
    }
  }
  return found;
}

bool names_wsdl(const std::pair<std::string, std::string>& parameter) {
  return net::equals_ignoring_case(parameter.first, "wsdl");
}

Requirements requested_in(const net::Target& target) {
  // Some clients post to the address that they read the WSDL from.
  auto query = target.query;
  std::erase_if(query, names_wsdl);
  return formats::parse_requirements(query);
}

Requirements requested_in(const soap::Envelope& envelope, const net::Target& target) {
  Requirements requested = requested_in(target);
  if (const xml::Element header = find_requirements_header(envelope)) {
    return overridden(requested, formats::parse_requirements(xml::serialize(header)));
  }
  return requested;
}

}  // namespace qcws::api
