#include "bpel/wire.h"

#include <algorithm>
#include <optional>

#include <fmt/format.h>

#include "xml/escape.h"
#include "xml/libxml.h"

namespace qcws::bpel {
namespace {

std::string braced(const xml::QName& name) {
  return name.namespace_uri.empty() ? name.local_name
                                    : fmt::format("{{{}}}{}", name.namespace_uri, name.local_name);
}

bool has_element(const Part& part) {
  return part.type.kind == Type::Kind::element;
}

xml::QName wire_name(const Part& part) {
  return has_element(part) ? part.type.name : xml::QName{"", part.name};
}

// Some toolkits qualify the element that stands for a part with a type.
bool carries(xml::Element element, const Part& part) {
  return has_element(part) ? element.is(part.type.name.namespace_uri, part.type.name.local_name)
                           : element.local_name() == part.name;
}

bool is_listed(const std::vector<std::string>& names, const Part& part) {
  return std::ranges::find(names, part.name) != names.end();
}

std::vector<const Part*> body_parts(const MessageType& type, const soap::Layout& layout) {
  std::vector<const Part*> parts;
  for (const Part& part : type.parts) {
    if (!is_listed(layout.header_parts, part) && !is_listed(layout.unsent_parts, part))
      parts.push_back(&part);
  }
  return parts;
}

// The attributes and content of `value`, in an element that has `name` and no namespace.
std::string as_accessor(const std::string& name, const std::string& value) {
  const xml::Document document = xml::Document::parse(value);
  const xml::Element root = document.root();
  if (root.is("", name)) return value;
  std::string out = "<" + name;
  for (const auto& [prefix, uri] : root.namespaces()) {
    if (!prefix.empty()) xml::append_declaration(out, prefix, uri);
  }
  for (const xmlAttr* each = root.native()->properties; each != nullptr; each = each->next) {
    xml::append_qualified_name(out += ' ', each->ns, each->name);
    xml::append_attribute_value(out += "=\"", xml::value_of(each));
    out += '"';
  }
  out += '>';
  for (xmlNode* each = root.native()->children; each != nullptr; each = each->next) {
    if (each->type == XML_ELEMENT_NODE) xml::append_element(out, xml::Element(each), false);
    if (each->type == XML_TEXT_NODE) xml::append_text(out, xml::view(each->content));
  }
  return out + "</" + name + ">";
}

// Empty if it has no value.
std::string part_on_wire(const Part& part, const Message& message) {
  const auto found = message.parts.find(part.name);
  if (found == message.parts.end()) return {};
  return has_element(part) ? found->second : as_accessor(part.name, found->second);
}

std::string in_rpc_wrapper(const std::string& uri, const std::string& name, const std::string& content) {
  if (uri.empty()) return fmt::format("<{0}>{1}</{0}>", name, content);
  return fmt::format(R"(<rpc:{0} xmlns:rpc="{1}">{2}</rpc:{0}>)", name, xml::escape_attribute(uri), content);
}

WireMessage write_parts(const MessageType& type, const soap::Layout& layout, const Message& message,
                        bool elements_get_accessors) {
  WireMessage wire;
  for (const Part& part : type.parts) {
    if (is_listed(layout.header_parts, part)) wire.headers += part_on_wire(part, message);
  }
  for (const Part* part : body_parts(type, layout)) {
    const std::string value = part_on_wire(*part, message);
    const bool is_wrapped = elements_get_accessors && has_element(*part) && !value.empty();
    wire.body += is_wrapped ? fmt::format("<{0}>{1}</{0}>", part->name, value) : value;
  }
  return wire;
}

// In RPC, a part's element may stand alone or inside an accessor.
xml::Element value_in(xml::Element element, const Part& part, bool is_rpc) {
  if (carries(element, part)) return element;
  const bool is_accessor = is_rpc && element.local_name() == part.name;
  return is_accessor && carries(element.first_child(), part) ? element.first_child() : xml::Element();
}

std::vector<xml::Element> part_candidates(soap::Style style, xml::Element first) {
  std::vector<xml::Element> elements;
  for (xml::Element each = style == soap::Style::rpc ? first.first_child() : first; each;
       each = each.next_sibling()) {
    if (!each.is("http://www.w3.org/2003/05/soap-rpc", "result")) elements.push_back(each);
  }
  return elements;
}

Message read_parts(const MessageType& type, const soap::Layout& layout, soap::Style style, xml::Element first,
                   const std::vector<xml::Element>& headers) {
  const bool is_rpc = style == soap::Style::rpc;
  std::vector<xml::Element> unread = part_candidates(style, first);
  Message message;
  const std::vector<const Part*> parts = body_parts(type, layout);
  for (const Part* part : parts) {
    const auto holds_part = [&](xml::Element each) {
      return static_cast<bool>(value_in(each, *part, is_rpc));
    };
    const auto found = std::ranges::find_if(unread, holds_part);
    if (found != unread.end()) {
      message.parts[part->name] = xml::serialize(value_in(*found, *part, is_rpc));
      unread.erase(found);
    } else if (parts.size() == 1 && unread.size() == 1 && !has_element(*part)) {
      message.parts[part->name] = xml::serialize(unread.front());  // toolkits name a lone value as they like
    } else {
      throw InputError(fmt::format("part '{}' of message '{}' is missing: expected the element {}, found {}",
                                   part->name, type.name.local_name, braced(wire_name(*part)),
                                   unread.empty() ? "none" : braced(unread.front().qname())));
    }
  }
  for (const Part& part : type.parts) {
    if (!is_listed(layout.header_parts, part)) continue;
    const auto found = std::ranges::find_if(headers, [&](xml::Element each) { return carries(each, part); });
    if (found != headers.end()) message.parts[part.name] = xml::serialize(*found);
  }
  return message;
}

bool can_begin(const Operation& operation, xml::Element first) {
  if (operation.binding.style == soap::Style::rpc) return first.local_name() == operation.name;
  const std::vector<const Part*> parts = body_parts(*operation.input, operation.binding.input);
  return parts.empty() ? !first : carries(first, *parts.front());
}

std::string describe_request(const Operation& operation) {
  if (operation.binding.request) return braced(*operation.binding.request);
  const std::vector<const Part*> parts = body_parts(*operation.input, operation.binding.input);
  return parts.empty() ? "an empty Body" : braced(wire_name(*parts.front()));
}

// Unset if the detail is not that fault's.
std::optional<Message> read_fault_data(const DeclaredFault& declared,
                                       const std::vector<xml::Element>& detail) {
  Message message;
  for (const Part& part : declared.message->parts) {
    const auto found = std::ranges::find_if(detail, [&](xml::Element each) { return carries(each, part); });
    if (found == detail.end()) return std::nullopt;
    message.parts[part.name] = xml::serialize(*found);
  }
  return message;
}

}  // namespace

const soap::Operation& partner_binding(const Operation& operation, const soap::Interface* class_interface) {
  if (class_interface == nullptr) return operation.binding;
  const soap::Operation* named = nullptr;
  for (const soap::Operation& each : class_interface->operations) {
    if (each.name != operation.name) continue;
    if (each.request == operation.binding.request) return each;
    if (named == nullptr) named = &each;
  }
  return named != nullptr ? *named : operation.binding;
}

WireMessage write_request(const Operation& operation, const soap::Operation& binding,
                          const Message& message) {
  const bool is_rpc = binding.style == soap::Style::rpc;
  WireMessage wire = write_parts(*operation.input, binding.input, message, is_rpc);
  if (is_rpc) wire.body = in_rpc_wrapper(binding.input.rpc_namespace, operation.name, wire.body);
  return wire;
}

// WSDL 1.1 puts an element part of an RPC message inside an accessor, but clients such as zeep cannot read
// that.
WireMessage write_response(const Operation& operation, const Message& message) {
  if (operation.output == nullptr) return {};
  const soap::Layout& layout = operation.binding.output;
  WireMessage wire = write_parts(*operation.output, layout, message, false);
  if (operation.binding.style == soap::Style::rpc)
    wire.body = in_rpc_wrapper(layout.rpc_namespace, operation.name + "Response", wire.body);
  return wire;
}

Message read_request(const Operation& operation, xml::Element first,
                     const std::vector<xml::Element>& headers) {
  const soap::Operation& binding = operation.binding;
  Message message = read_parts(*operation.input, binding.input, binding.style, first, headers);
  const std::size_t expected = body_parts(*operation.input, binding.input).size();
  const std::size_t found = part_candidates(binding.style, first).size();
  if (found > expected) {
    throw InputError(fmt::format("operation '{}' takes {} part(s) in the Body, and the request has {}",
                                 operation.name, expected, found));
  }
  return message;
}

Message read_response(const Operation& operation, const soap::Operation& binding, xml::Element first,
                      const std::vector<xml::Element>& headers) {
  if (operation.output == nullptr) return {};
  return read_parts(*operation.output, binding.output, binding.style, first, headers);
}

std::size_t response_size(const Operation& operation) {
  if (operation.output == nullptr) return 0;
  if (operation.binding.style == soap::Style::rpc) return 1;
  return body_parts(*operation.output, operation.binding.output).size();
}

std::vector<xml::QName> request_header_names(const Operation& operation) {
  std::vector<xml::QName> names;
  for (const Part& part : operation.input->parts) {
    if (is_listed(operation.binding.input.header_parts, part)) names.push_back(wire_name(part));
  }
  return names;
}

const Operation& dispatch(const std::vector<const Operation*>& operations, xml::Element first,
                          std::string_view action) {
  std::vector<const Operation*> fitting;
  for (const Operation* operation : operations) {
    if (can_begin(*operation, first) && std::ranges::count(fitting, operation) == 0)
      fitting.push_back(operation);
  }
  if (fitting.size() == 1) return *fitting.front();

  std::vector<std::string> choices;
  if (fitting.empty()) {
    for (const Operation* operation : operations)
      choices.push_back(fmt::format("{} for '{}'", describe_request(*operation), operation->name));
    throw InputError(fmt::format("the process does not start with {}; it takes {}",
                                 first ? braced(first.qname()) : "an empty Body",
                                 fmt::join(choices, ", or ")));
  }
  for (const Operation* operation : fitting) {
    const auto has_action = [&](const soap::Binding& binding) { return binding.action == action; };
    if (action == operation->name ||
        (!action.empty() && std::ranges::any_of(operation->binding.bindings, has_action)))
      return *operation;
    choices.push_back(operation->name);
  }
  throw InputError(fmt::format("the request fits the operations '{}'; name one in the SOAP action",
                               fmt::join(choices, "' and '")));
}

soap::Fault write_fault(const xml::QName& name, std::string detail, std::string_view explanation) {
  return {.reason = explanation.empty() ? braced(name) : fmt::format("{}: {}", braced(name), explanation),
          .detail = std::move(detail),
          .subcode = name,
          .is_known_by_subcode = true};
}

std::string fault_detail(const MessageType& type, const Message& message) {
  return write_parts(type, {}, message, false).body;
}

PartnerFault read_fault(const Operation& operation, const soap::Fault& fault) {
  const xml::Document holder = xml::Document::parse("<detail>" + fault.detail + "</detail>");
  const std::vector<xml::Element> detail = holder.root().children();

  // Several faults may share a message, and then only the code tells them apart.
  std::optional<PartnerFault> match;
  for (const DeclaredFault& declared : operation.faults) {
    const bool is_named = fault.subcode == declared.name;
    if (!is_named && (match || declared.message->parts.empty())) continue;
    if (std::optional<Message> data = read_fault_data(declared, detail))
      match = {declared.name, declared.message, std::move(*data)};
  }
  if (match) return std::move(*match);

  const std::string element = detail.empty() ? "" : xml::serialize(detail.front());
  if (fault.subcode && (detail.empty() || operation.find_fault(*fault.subcode) != nullptr))
    return {.name = *fault.subcode, .element = element};
  if (!detail.empty()) return {.name = detail.front().qname(), .element = element};
  return {.name = {std::string(soap::envelope_namespace(soap::Version::v1_1)),
                   fault.code == soap::FaultCode::client ? "Client" : "Server"}};
}

}  // namespace qcws::bpel
