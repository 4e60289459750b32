#include "soap/wsdl_parts.h"

#include <algorithm>

#include "soap/wsdl_gatherer.h"
#include "soap/wsdl_operations.h"

namespace qcws::soap {

WsdlParts::WsdlParts(const Interface& interface) : served_port_types_(interface.served_port_types) {
  std::vector<std::size_t> found = {0};
  for (std::size_t next = 0; next < found.size(); ++next) {
    const InterfaceDocument& source = interface.documents.at(found[next]);
    const xml::Element root =
        documents_.emplace_back(xml::Document::parse(source.bytes, source.location)).root();
    for (const xml::Element import : wsdl_children(root, "import")) {
      const auto target = source.imports.find(import_key(import, "location"));
      if (target == source.imports.end() || std::ranges::count(found, target->second) > 0) continue;
      found.push_back(target->second);
    }
  }
}

std::vector<xml::Element> WsdlParts::all(std::string_view kind) const {
  std::vector<xml::Element> parts;
  for (const xml::Document& document : documents_) {
    std::ranges::copy(wsdl_children(document.root(), kind), std::back_inserter(parts));
  }
  return parts;
}

xml::Element WsdlParts::referent(std::string_view kind, xml::Element element,
                                 std::string_view attribute) const {
  const std::optional<xml::QName> name = element.resolve(value_of(element, attribute));
  for (const xml::Element part : all(kind)) {
    if (name_of_part(part) == name) return part;
  }
  return {};
}

std::vector<xml::Element> WsdlParts::ports() const {
  std::vector<xml::Element> ports;
  for (const xml::Element service : all("service")) {
    std::ranges::copy(wsdl_children(service, "port"), std::back_inserter(ports));
  }
  return ports;
}

bool WsdlParts::can_serve_binding(xml::Element binding) const {
  if (!version_over_http(binding)) return false;
  const xml::QName type = binding.resolve(value_of(binding, "type")).value_or(xml::QName());
  return served_port_types_.empty() || std::ranges::count(served_port_types_, type) > 0;
}

bool WsdlParts::can_serve(xml::Element port) const {
  return can_serve_binding(referent("binding", port, "binding"));
}

xml::QName name_of_part(xml::Element part) {
  return {value_of(part.parent(), "targetNamespace"), value_of(part, "name")};
}

std::vector<xml::Element> wsdl_children(xml::Element parent, std::string_view name) {
  std::vector<xml::Element> children = parent.children();
  std::erase_if(children, [&](xml::Element child) { return !child.is(wsdl_namespace, name); });
  return children;
}

}  // namespace qcws::soap
