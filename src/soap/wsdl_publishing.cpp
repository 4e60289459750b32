#include "soap/wsdl_publishing.h"

#include <algorithm>

#include <fmt/core.h>

#include "net/url.h"
#include "soap/wsdl_completion.h"
#include "soap/wsdl_gatherer.h"
#include "soap/wsdl_operations.h"
#include "xml/libxml.h"

namespace qcws::soap {
namespace {

void set_attribute(xml::Element element, const std::string& name, const std::string& value) {
  xmlSetNsProp(element.native(), nullptr, xml::xml_chars(name), xml::xml_chars(value));
}

void remove_attribute(xml::Element element, std::string_view name, std::string_view uri = {}) {
  for (xmlAttr* each = element.native()->properties; each != nullptr; each = each->next) {
    if (xml::view(each->name) != name || xml::uri_of(each->ns) != uri) continue;
    xmlRemoveProp(each);
    return;
  }
}

void set_text(xml::Element element, const std::string& text) {
  xmlNodeSetContent(element.native(), nullptr);
  xmlNodeAddContent(element.native(), xml::xml_chars(text));
}

// Each version of WS-Addressing has a namespace of its own.
bool is_addressing(xml::Element element, std::string_view name) {
  return element.local_name() == name &&
         element.namespace_uri().find("/addressing") != std::string_view::npos;
}

// Edits one parsed document in place.
class Publisher {
 public:
  Publisher(const Interface& interface, std::size_t index, const WsdlParts& parts, const std::string& address)
      : interface_(interface), source_(interface.documents.at(index)), parts_(parts), address_(address) {
    for (std::size_t each = 0; each < interface.documents.size(); ++each) {
      note_move(interface.documents[each].location, address_of(each));
    }
    for (const xml::Element port : parts.ports()) {
      for (const xml::Element child : port.children()) note_move(value_of(child, "location"), address);
    }
  }

  void rewrite(xml::Element element) const {
    remove_attribute(element, "base", xml::xml_namespace);
    remove_attribute(element, "schemaLocation", xml::schema_instance_namespace);
    if (element.is(wsdl_namespace, "import")) {
      redirect(element, "location");
    } else if (element.namespace_uri() == xml::schema_namespace) {
      redirect(element, "schemaLocation");
    } else if (element.local_name() == "PolicyReference" && element.attribute("URI")) {
      set_attribute(element, "URI", with_new_addresses(value_of(element, "URI")));
    } else if (element.parent().is(wsdl_namespace, "port")) {
      if (element.local_name() == "address") set_attribute(element, "location", address_);
      if (is_addressing(element, "EndpointReference")) rewrite_endpoint(element);
    }
    rewrite_content(element);
  }

 private:
  std::string address_of(std::size_t index) const {
    const std::string first = fmt::format(
        "{}{}{}", address_, address_.find('?') == std::string::npos ? '?' : '&', document_parameter);
    return index == 0 ? first : fmt::format("{}={}", first, index);
  }

  void note_move(const std::string& from, const std::string& to) {
    if (net::is_url(from)) moves_.emplace(from, to);
  }

  std::string with_new_addresses(std::string_view text) const {
    std::string result;
    for (std::size_t at = text.find("http"); at != std::string_view::npos; at = text.find("http")) {
      result += text.substr(0, at);
      text.remove_prefix(at);
      const auto move =
          std::ranges::find_if(moves_, [&](const auto& each) { return text.starts_with(each.first); });
      const bool has_moved = move != moves_.end();
      result += has_moved ? std::string_view(move->second) : text.substr(0, 1);
      text.remove_prefix(has_moved ? move->first.size() : 1);
    }
    return result += text;
  }

  void redirect(xml::Element element, const std::string& attribute) const {
    const std::string reference = value_of(element, attribute);
    if (const auto found = source_.imports.find(import_key(element, attribute));
        found != source_.imports.end()) {
      set_attribute(element, attribute, address_of(found->second));
      return;
    }
    if (reference.empty() || is_standard(reference)) return;
    if (element.local_name() == "import") {
      remove_attribute(element, attribute);  // the schema could not be read, but the client may know it
    } else {
      set_attribute(element, attribute, address_of(interface_.documents.size()));  // which is not found
    }
  }

  void rewrite_endpoint(xml::Element reference) const {
    for (const xml::Element child : reference.children()) {
      if (is_addressing(child, "Address")) set_text(child, address_);
    }
  }

  bool is_left_out(xml::Element element) const {
    const auto can_serve = [this](xml::Element port) { return parts_.can_serve(port); };
    if (element.is(wsdl_namespace, "binding")) return !parts_.can_serve_binding(element);
    if (element.is(wsdl_namespace, "port")) return !can_serve(element);
    if (element.is(wsdl_namespace, "service"))
      return std::ranges::none_of(wsdl_children(element, "port"), can_serve);
    // It tells where the provider keeps the WSDL.
    return is_addressing(element, "Metadata") && element.parent().parent().is(wsdl_namespace, "port");
  }

  static bool is_prose(xml::Element element) {
    while (element && element.local_name() != "documentation") element = element.parent();
    return static_cast<bool>(element);
  }

  // Comments go, because they often hold the addresses of a provider's other installations.
  void rewrite_content(xml::Element element) const {
    for (xmlNode* next = element.native()->children; next != nullptr;) {
      xmlNode* node = std::exchange(next, next->next);
      if (node->type == XML_TEXT_NODE) {
        if (!is_prose(element)) continue;
        xmlNodeSetContent(node, xml::xml_chars(with_new_addresses(xml::view(node->content))));
      } else if (node->type == XML_ELEMENT_NODE && !is_left_out(xml::Element(node))) {
        rewrite(xml::Element(node));
      } else {
        xmlUnlinkNode(node);
        xmlFreeNode(node);
      }
    }
  }

  const Interface& interface_;
  const InterfaceDocument& source_;
  const WsdlParts& parts_;
  const std::string& address_;
  std::map<std::string, std::string, std::greater<>> moves_;  // an address comes before its own beginnings
};

}  // namespace

std::string publish_document(const Interface& interface, std::size_t index, const std::string& address) {
  const WsdlParts parts(interface);
  const InterfaceDocument& source = interface.documents.at(index);
  const xml::Document document = xml::Document::parse_editable(source.bytes, source.location);
  Publisher(interface, index, parts, address).rewrite(document.root());

  std::string text = xml::serialize(document.root());
  const std::size_t end_tag = text.rfind("</");
  if (index == 0 && end_tag != std::string::npos) text.insert(end_tag, missing_parts(parts, address));
  return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" + text + "\n";
}

}  // namespace qcws::soap
