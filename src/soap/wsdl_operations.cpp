#include "soap/wsdl_operations.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "net/url.h"
#include "xml/text.h"

namespace qcws::soap {
namespace {

using Definitions = std::vector<xml::Node>;

std::optional<xml::Node> find_part(const Definitions& definitions, std::string_view kind,
                                   const xml::QName& name) {
  for (const xml::Node& root : definitions) {
    if (value_of(root.element(), "targetNamespace") != name.namespace_uri) continue;
    for (const xml::Node& child : children_named(root, kind)) {
      if (value_of(child.element(), "name") == name.local_name) return child;
    }
  }
  return std::nullopt;
}

// The message or port type that an attribute names.
xml::Node referent(const Definitions& definitions, std::string_view kind, const xml::Node& node,
                   std::string_view attribute) {
  const xml::QName name = qname_in(node, attribute);
  if (const std::optional<xml::Node> found = find_part(definitions, kind, name)) return *found;
  node.fail(attribute,
            fmt::format("there is no {} '{}' in namespace '{}'", kind, name.local_name, name.namespace_uri));
}

// Operations may share a name, and then the names of their inputs tell them apart.
xml::Node abstract_operation(const xml::Node& port_type, const xml::Node& bound) {
  const auto input_name = [](const xml::Node& operation) {
    return value_of(operation.element().child(wsdl_namespace, "input"), "name");
  };
  const std::string name = bound.required("name");
  std::optional<xml::Node> found;
  for (const xml::Node& operation : children_named(port_type, "operation")) {
    if (value_of(operation.element(), "name") != name) continue;
    if (!found || input_name(operation) == input_name(bound)) found = operation;
  }
  if (!found) {
    bound.fail("name", fmt::format("portType '{}' has no operation '{}'", port_type.required("name"), name));
  }
  return *found;
}

// With attachments, soap:body stands inside a MIME part.
xml::Element find_below(xml::Element parent, std::string_view uri, std::string_view name) {
  for (const xml::Element child : parent.children()) {
    if (child.is(uri, name)) return child;
    if (const xml::Element found = find_below(child, uri, name)) return found;
  }
  return {};
}

bool is_in_header(const xml::Node& part, const xml::QName& message, xml::Element use, std::string_view uri) {
  return std::ranges::any_of(use.children(), [&](xml::Element header) {
    return header.is(uri, "header") && value_of(header, "part") == value_of(part.element(), "name") &&
           header.resolve(value_of(header, "message")) == message;
  });
}

bool is_in_body(const xml::Node& part, const xml::QName& message, xml::Element use, std::string_view uri) {
  if (const std::optional<std::string> listed = find_below(use, uri, "body").attribute("parts")) {
    const std::vector<std::string_view> names = xml::split_words(*listed);
    return std::ranges::find(names, value_of(part.element(), "name")) != names.end();
  }
  return !is_in_header(part, message, use, uri);
}

std::optional<xml::QName> document_request(const Definitions& definitions, const xml::Node& abstract_input,
                                           xml::Element bound_input, std::string_view uri) {
  const xml::QName message = qname_in(abstract_input, "message");
  for (const xml::Node& part :
       children_named(referent(definitions, "message", abstract_input, "message"), "part")) {
    if (!is_in_body(part, message, bound_input, uri)) continue;
    if (!part.optional("element")) break;
    return qname_in(part, "element");
  }
  return std::nullopt;
}

// A message that is not defined has no parts here, since forwarding a call does not need them.
Layout read_layout(const Definitions& definitions, xml::Element abstract, xml::Element bound,
                   std::string_view direction, std::string_view uri) {
  const xml::Element use = abstract.child(wsdl_namespace, direction);
  const xml::Element bound_use = bound.child(wsdl_namespace, direction);
  Layout layout;
  layout.rpc_namespace = find_below(bound_use, uri, "body")
                             .attribute("namespace")
                             .value_or(value_of(abstract.parent().parent(), "targetNamespace"));
  const xml::QName name = use.resolve(value_of(use, "message")).value_or(xml::QName());
  const std::optional<xml::Node> message = find_part(definitions, "message", name);
  if (!message) return layout;
  for (const xml::Node& part : children_named(*message, "part")) {
    if (is_in_body(part, name, bound_use, uri)) continue;
    (is_in_header(part, name, bound_use, uri) ? layout.header_parts : layout.unsent_parts)
        .push_back(value_of(part.element(), "name"));
  }
  return layout;
}

Style style_of(const xml::Node& bound, std::string_view uri) {
  std::string style = value_of(bound.element().child(uri, "operation"), "style");
  if (style.empty()) style = value_of(bound.element().parent().child(uri, "binding"), "style");
  if (style == "rpc") return Style::rpc;
  if (!style.empty() && style != "document")
    bound.fail(xml::unknown_name("style", style, {"document", "rpc"}));
  return Style::document;
}

// Nothing for an operation that the service starts, since no client can call that.
std::optional<Operation> read_operation(const Definitions& definitions, const xml::Node& port_type,
                                        const xml::Node& bound, Version version) {
  const xml::Node abstract = abstract_operation(port_type, bound);
  const std::vector<xml::Node> inputs = children_named(abstract, "input");
  if (inputs.empty()) return std::nullopt;

  const std::string_view uri = extension_namespace(version);
  const xml::Element input = bound.element().child(wsdl_namespace, "input");
  Operation operation;
  operation.name = bound.required("name");
  operation.style = style_of(bound, uri);
  operation.one_way = !abstract.element().child(wsdl_namespace, "output");
  operation.bindings.push_back({version, value_of(bound.element().child(uri, "operation"), "soapAction")});
  operation.input = read_layout(definitions, abstract.element(), bound.element(), "input", uri);
  operation.output = read_layout(definitions, abstract.element(), bound.element(), "output", uri);
  if (operation.style == Style::document) {
    operation.request = document_request(definitions, inputs.front(), input, uri);
  } else {
    operation.request = {operation.input.rpc_namespace, operation.name};
  }
  return operation;
}

// The same operation in a second binding adds only its version.
void merge(std::vector<Operation>& operations, Operation added) {
  const auto same = std::ranges::find_if(operations, [&](const Operation& known) {
    return known.name == added.name && known.request == added.request;
  });
  const Binding& binding = added.bindings.front();
  if (same == operations.end()) {
    operations.push_back(std::move(added));
  } else if (same->binding(binding.version).version != binding.version) {
    same->bindings.push_back(binding);
  }
}

}  // namespace

std::vector<xml::Node> children_named(const xml::Node& parent, std::string_view name) {
  std::vector<xml::Node> children = parent.all_children();
  std::erase_if(children, [&](const xml::Node& child) { return !child.element().is(wsdl_namespace, name); });
  return children;
}

xml::QName qname_in(const xml::Node& node, std::string_view attribute) {
  const std::string text = node.required(attribute);
  const std::optional<xml::QName> name = node.element().resolve(text);
  if (!name) node.fail(attribute, fmt::format("the prefix of '{}' is not declared", text));
  return *name;
}

Style default_style(const std::vector<xml::Element>& messages) {
  for (const xml::Element message : messages) {
    for (const xml::Element part : message.children()) {
      if (part.is(wsdl_namespace, "part") && !part.attribute("element")) return Style::rpc;
    }
  }
  return Style::document;
}

std::string_view extension_namespace(Version version) {
  return version == Version::v1_1 ? "http://schemas.xmlsoap.org/wsdl/soap/"
                                  : "http://schemas.xmlsoap.org/wsdl/soap12/";
}

std::string value_of(xml::Element element, std::string_view attribute) {
  return std::string(xml::trim(element.attribute(attribute).value_or("")));
}

std::optional<Version> version_over_http(xml::Element binding) {
  static constexpr std::array<std::string_view, 3> http = {"http://schemas.xmlsoap.org/soap/http",
                                                           "http://schemas.xmlsoap.org/soap12/http",
                                                           "http://www.w3.org/2003/05/soap/bindings/HTTP"};
  for (const Version version : {Version::v1_1, Version::v1_2}) {
    const xml::Element extension = binding.child(extension_namespace(version), "binding");
    const std::string transport = value_of(extension, "transport");
    const auto is_transport = [&](std::string_view known) { return transport.starts_with(known); };
    if (extension && (transport.empty() || std::ranges::any_of(http, is_transport))) return version;
  }
  return std::nullopt;
}

bool is_standard(std::string_view reference) {
  if (!net::is_url(reference)) return false;
  const std::string_view host_and_path = reference.substr(reference.find("//") + 2);
  return host_and_path.starts_with("www.w3.org/") || host_and_path.starts_with("schemas.xmlsoap.org/");
}

std::vector<Operation> read_operations(const Definitions& definitions,
                                       const std::optional<xml::QName>& only_port_type) {
  std::vector<Operation> operations;
  for (const xml::Node& root : definitions) {
    for (const xml::Node& binding : children_named(root, "binding")) {
      const std::optional<Version> version = version_over_http(binding.element());
      if (!version) continue;
      if (only_port_type && binding.element().resolve(value_of(binding.element(), "type")) != only_port_type)
        continue;
      const xml::Node port_type = referent(definitions, "portType", binding, "type");
      for (const xml::Node& bound : children_named(binding, "operation")) {
        std::optional<Operation> operation = read_operation(definitions, port_type, bound, *version);
        if (operation) merge(operations, std::move(*operation));
      }
    }
  }
  return operations;
}

}  // namespace qcws::soap
