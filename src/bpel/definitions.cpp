#include "bpel/definitions.h"

#include <algorithm>

#include <fmt/core.h>

#include "soap/wsdl_operations.h"
#include "xml/text.h"

namespace qcws::bpel {
namespace {

// Where several files define one name, the first counts.
template <typename Items, typename Name>
const typename Items::value_type* first_named(const Items& items, const Name& name) {
  const auto found = std::ranges::find_if(items, [&](const auto& item) { return item.name == name; });
  return found == items.end() ? nullptr : &*found;
}

std::string undefined_text(std::string_view kind, const xml::QName& name) {
  return fmt::format("none of the process's WSDLs defines the {} '{}' in namespace '{}'", kind,
                     name.local_name, name.namespace_uri);
}

// Each dialect has namespaces of its own for what it adds to WSDL, so these go by local name.
std::vector<xml::Node> extensions_named(const xml::Node& parent, std::string_view name) {
  std::vector<xml::Node> children = parent.all_children();
  std::erase_if(children, [&](const xml::Node& child) { return child.name() != name; });
  return children;
}

xml::QName defined_name(const xml::Node& node) {
  return {soap::value_of(node.element().parent(), "targetNamespace"), node.required("name")};
}

Type declared_type(const xml::Node& node) {
  if (node.optional("messageType")) return {Type::Kind::message, soap::qname_in(node, "messageType")};
  if (node.optional("element")) return {Type::Kind::element, soap::qname_in(node, "element")};
  return {Type::Kind::schema_type, soap::qname_in(node, "type")};
}

// Running needs only a property's aliases.
void check_property(const xml::Node& node) {
  if (!node.optional("type") && !node.optional("element")) return;
  node.required("name");
  declared_type(node);
}

std::optional<Expression> alias_query(const xml::Node& alias) {
  const std::vector<xml::Node> elements = extensions_named(alias, "query");
  const xml::Node& holder = elements.empty() ? alias : elements.front();
  const std::string text =
      elements.empty() ? soap::value_of(alias.element(), "query") : holder.element().text();
  if (xml::trim(text).empty()) return std::nullopt;
  Expression query{std::string(xml::trim(text)), holder.element().namespaces(), holder.position()};
  query.namespaces.erase("");
  return query;
}

}  // namespace

class Definitions::Reader {
 public:
  explicit Reader(Definitions& definitions) : result_(definitions) {}

  void read() {
    for (const ImportedFile& file : result_.descriptions()) open(file);
    for (const xml::Node& root : roots_) {
      for (const xml::Node& message : soap::children_named(root, "message")) read_message(message);
      for (const xml::Node& type : extensions_named(root, "partnerLinkType")) read_roles(type);
      for (const xml::Node& property : extensions_named(root, "property")) check_property(property);
      for (const xml::Node& alias : extensions_named(root, "propertyAlias")) {
        result_.aliases_.push_back({soap::qname_in(alias, "propertyName"), declared_type(alias),
                                    soap::value_of(alias.element(), "part"), alias_query(alias)});
      }
    }
    for (const xml::Node& root : roots_) {
      for (const xml::Node& port_type : soap::children_named(root, "portType")) read_port_type(port_type);
    }
  }

 private:
  void open(const ImportedFile& file) {
    const xml::Node root = descriptors_.emplace_back(file.bytes, file.location, soap::wsdl_namespace).root();
    if (root.element().is(xml::schema_namespace, "schema")) {
      result_.schemas_.push_back({soap::value_of(root.element(), "targetNamespace"), file.bytes, &file});
      return;
    }
    roots_.push_back(root);
    for (const xml::Node& types : soap::children_named(root, "types")) {
      for (const xml::Element schema : types.element().children()) {
        if (!schema.is(xml::schema_namespace, "schema")) continue;
        result_.schemas_.push_back(
            {soap::value_of(schema, "targetNamespace"), xml::serialize(schema), &file});
      }
    }
  }

  void read_message(const xml::Node& node) {
    MessageType message{defined_name(node)};
    for (const xml::Node& part : soap::children_named(node, "part"))
      message.parts.push_back({part.required("name"), declared_type(part)});
    message_elements_[&result_.messages_.emplace_back(std::move(message))] = node.element();
  }

  void read_roles(const xml::Node& link_type) {
    for (const xml::Node& role : extensions_named(link_type, "role")) {
      const std::vector<xml::Node> nested = extensions_named(role, "portType");  // as in BPEL4WS 1.1
      result_.roles_.push_back(
          {defined_name(link_type), role.required("name"),
           nested.empty() ? soap::qname_in(role, "portType") : soap::qname_in(nested.front(), "name")});
    }
  }

  // A WSDL often describes more than one process uses, so a mistake counts only where it is used.
  void read_port_type(const xml::Node& node) {
    PortType port_type{defined_name(node)};
    std::optional<std::vector<soap::Operation>> bound;
    for (const xml::Node& operation : soap::children_named(node, "operation")) {
      try {
        if (!bound) bound = soap::read_operations(roots_, port_type.name);
        port_type.operations.push_back(read_operation(operation, port_type.name, *bound));
      } catch (const InputError& error) {
        port_type.problems.emplace(soap::value_of(operation.element(), "name"), error.what());
      }
    }
    result_.port_types_.push_back(std::move(port_type));
  }

  Operation read_operation(const xml::Node& node, const xml::QName& port_type,
                           const std::vector<soap::Operation>& bound) {
    const auto message_of = [&](const xml::Node& use) {
      return &result_.message(soap::qname_in(use, "message"), use.position("message"));
    };
    const std::string& uri = port_type.namespace_uri;
    Operation operation{.name = node.required("name"), .port_type = port_type};
    for (const xml::Node& input : soap::children_named(node, "input")) operation.input = message_of(input);
    for (const xml::Node& output : soap::children_named(node, "output"))
      operation.output = message_of(output);
    for (const xml::Node& fault : soap::children_named(node, "fault"))
      operation.faults.push_back({{uri, fault.required("name")}, message_of(fault)});
    if (operation.input == nullptr) node.fail(fmt::format("operation '{}' has no input", operation.name));
    const soap::Operation* binding = first_named(bound, operation.name);
    operation.binding = binding != nullptr ? *binding : default_binding(operation, uri);
    return operation;
  }

  soap::Operation default_binding(const Operation& operation, const std::string& uri) {
    soap::Operation binding{.name = operation.name,
                            .style = soap::default_style(
                                {message_elements_[operation.input], message_elements_[operation.output]}),
                            .one_way = operation.output == nullptr,
                            .bindings = {{soap::Version::v1_1, ""}},
                            .input = {uri},
                            .output = {uri}};
    if (binding.style == soap::Style::rpc) {
      binding.request = {uri, operation.name};
    } else if (!operation.input->parts.empty()) {
      binding.request = operation.input->parts.front().type.name;
    }
    return binding;
  }

  Definitions& result_;
  std::deque<xml::Descriptor> descriptors_;
  std::vector<xml::Node> roots_;  // of the WSDLs
  std::map<const MessageType*, xml::Element> message_elements_;
};

const Part* MessageType::find_part(std::string_view part) const {
  return first_named(parts, part);
}

const DeclaredFault* Operation::find_fault(const xml::QName& fault) const {
  return first_named(faults, fault);
}

const Operation* PortType::find_operation(std::string_view operation) const {
  return first_named(operations, operation);
}

Definitions::Definitions(Imports imports) : imports_(std::move(imports)) {
  Reader(*this).read();
}

const MessageType* Definitions::find_message(const xml::QName& name) const {
  return first_named(messages_, name);
}

const PortType* Definitions::find_port_type(const xml::QName& name) const {
  return first_named(port_types_, name);
}

const PropertyAlias* Definitions::find_alias(const xml::QName& property, const Type& owner) const {
  const auto found = std::ranges::find_if(aliases_, [&](const PropertyAlias& alias) {
    return alias.property == property && alias.owner.kind == owner.kind && alias.owner.name == owner.name;
  });
  return found == aliases_.end() ? nullptr : &*found;
}

const MessageType& Definitions::message(const xml::QName& name, const Position& used_at) const {
  if (const MessageType* found = find_message(name)) return *found;
  throw InputError(used_at, undefined_text("message", name));
}

const PortType& Definitions::port_type(const xml::QName& link_type, const std::string& role,
                                       const Position& used_at) const {
  std::vector<std::string_view> known;
  for (const Role& each : roles_) {
    if (each.link_type != link_type) continue;
    known.emplace_back(each.name);
    if (each.name != role) continue;
    if (const PortType* found = find_port_type(each.port_type)) return *found;
    throw InputError(used_at, undefined_text("portType", each.port_type));
  }
  if (known.empty()) throw InputError(used_at, undefined_text("partnerLinkType", link_type));
  throw InputError(used_at, fmt::format("in partnerLinkType '{}': {}", link_type.local_name,
                                        xml::unknown_name("role", role, known)));
}

const PortType& Definitions::port_type(const PartnerLink& link, const std::string& role,
                                       const Position& used_at) const {
  if (role.empty())
    throw InputError(used_at, fmt::format("partner link '{}' lacks the role that this needs", link.name));
  return port_type(link.type, role, used_at);
}

const Operation& Definitions::operation(const PartnerLink& link, const std::string& role,
                                        const std::string& name, const Position& used_at) const {
  const PortType& type = port_type(link, role, used_at);
  if (const Operation* found = type.find_operation(name)) return *found;
  if (const auto problem = type.problems.find(name); problem != type.problems.end())
    throw InputError(used_at, fmt::format("operation '{}' cannot be used: {}", name, problem->second));
  std::vector<std::string_view> known;
  known.reserve(type.operations.size());
  for (const Operation& each : type.operations) known.emplace_back(each.name);
  throw InputError(used_at, fmt::format("in portType '{}': {}", type.name.local_name,
                                        xml::unknown_name("operation", name, known)));
}

const ImportedFile* Definitions::find_stylesheet(std::string_view uri) const {
  const auto found = imports_.stylesheets.find(uri);
  return found == imports_.stylesheets.end() ? nullptr : &imports_.files[found->second];
}

const ImportedFile* Definitions::find_import(const ImportedFile& importer,
                                             const std::string& reference) const {
  const auto found = importer.imports.find(reference);
  return found == importer.imports.end() ? nullptr : &imports_.files[found->second];
}

}  // namespace qcws::bpel
