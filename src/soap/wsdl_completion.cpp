#include "soap/wsdl_completion.h"

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "soap/wsdl_operations.h"
#include "xml/escape.h"

namespace qcws::soap {
namespace {

std::string attribute_text(std::string_view name, std::string_view value) {
  return fmt::format(R"( {}="{}")", name, xml::escape_attribute(value));
}

// Declares its own prefix, since the document's are unknown.
std::string reference_text(std::string_view attribute, const xml::QName& name) {
  if (name.namespace_uri.empty()) return R"( xmlns="")" + attribute_text(attribute, name.local_name);
  return attribute_text("xmlns:target", name.namespace_uri) +
         attribute_text(attribute, "target:" + name.local_name);
}

class Completion {
 public:
  explicit Completion(const WsdlParts& parts) : parts_(parts) {
    for (const std::string_view kind : {"portType", "binding", "service"}) {
      for (const xml::Element part : parts.all(kind)) taken_.insert(value_of(part, "name"));
    }
  }

  std::string write(const std::string& address) {
    if (parts_.served_port_types().empty()) add_ports(std::nullopt, address);
    for (const xml::QName& port_type : parts_.served_port_types()) add_ports(port_type, address);
    if (ports_.empty()) return {};
    const std::string name = value_of(parts_.first_document(), "name");
    return fmt::format("{}  <wsdl:service xmlns:wsdl=\"{}\"{}>\n{}  </wsdl:service>\n", bindings_,
                       wsdl_namespace, attribute_text("name", unused_name(name + "Service")), ports_);
  }

 private:
  // Adds none if there is one already. Without a port type, any will do.
  void add_ports(const std::optional<xml::QName>& port_type, const std::string& address) {
    const auto fits = [&](xml::Element binding) {
      return parts_.can_serve_binding(binding) &&
             (!port_type || binding.resolve(value_of(binding, "type")) == port_type);
    };
    // Some toolkits look for services only in the first document.
    const auto is_ready = [&](xml::Element port) {
      return fits(parts_.referent("binding", port, "binding")) &&
             (!port_type || port.parent().parent() == parts_.first_document());
    };
    if (std::ranges::any_of(parts_.ports(), is_ready)) return;
    const std::size_t size_before = ports_.size();
    for (const xml::Element binding : parts_.all("binding")) {
      const std::optional<Version> version = version_over_http(binding);
      if (version && fits(binding)) add_port(name_of_part(binding), *version, address);
    }
    if (ports_.size() > size_before) return;
    for (const xml::Element each : port_type ? parts_.all("portType") : own_port_types()) {
      if (!port_type || name_of_part(each) == port_type) add_port(bind(each), Version::v1_1, address);
    }
  }

  // Toolkits make a class of each name, so even parts of different kinds must not share one.
  std::string unused_name(const std::string& wanted) {
    std::string name = wanted;
    for (int number = 2; !taken_.insert(name).second; ++number) name = wanted + std::to_string(number);
    return name;
  }

  // A WSDL that has port types of its own imports the others only to use them.
  std::vector<xml::Element> own_port_types() const {
    const std::vector<xml::Element> own = wsdl_children(parts_.first_document(), "portType");
    return own.empty() ? parts_.all("portType") : own;
  }

  bool needs_rpc(xml::Element operation) const {
    const auto message = [&](std::string_view direction) {
      return parts_.referent("message", operation.child(wsdl_namespace, direction), "message");
    };
    return default_style({message("input"), message("output")}) == Style::rpc;
  }

  void bind_operation(xml::Element operation, bool is_rpc, const std::string& rpc_namespace) {
    // A process tells operations with the same input apart by this. A provider would not know it.
    const std::string action = parts_.served_port_types().empty() ? "" : value_of(operation, "name");
    bindings_ += fmt::format("    <wsdl:operation{}>\n      <soap:operation{} style=\"{}\"/>\n",
                             attribute_text("name", value_of(operation, "name")),
                             attribute_text("soapAction", action), is_rpc ? "rpc" : "document");
    for (const xml::Element message : operation.children()) {
      if (message.namespace_uri() != wsdl_namespace || !message.attribute("message")) continue;
      const std::string name =
          message.attribute("name") ? attribute_text("name", value_of(message, "name")) : "";
      const std::string content = message.local_name() == "fault"
                                      ? "fault" + name
                                      : "body" + (is_rpc ? attribute_text("namespace", rpc_namespace) : "");
      bindings_ += fmt::format("      <wsdl:{0}{1}><soap:{2} use=\"literal\"/></wsdl:{0}>\n",
                               message.local_name(), name, content);
    }
    bindings_ += "    </wsdl:operation>\n";
  }

  xml::QName bind(xml::Element port_type) {
    const xml::QName type = name_of_part(port_type);
    xml::QName name{value_of(parts_.first_document(), "targetNamespace"),
                    unused_name(type.local_name + "Soap")};
    const std::vector<xml::Element> operations = wsdl_children(port_type, "operation");
    const auto is_rpc = [this](xml::Element operation) { return needs_rpc(operation); };
    bindings_ += fmt::format(
        "  <wsdl:binding xmlns:wsdl=\"{}\" xmlns:soap=\"{}\"{}{}>\n"
        "    <soap:binding style=\"{}\" transport=\"http://schemas.xmlsoap.org/soap/http\"/>\n",
        wsdl_namespace, extension_namespace(Version::v1_1), attribute_text("name", name.local_name),
        reference_text("type", type), std::ranges::any_of(operations, is_rpc) ? "rpc" : "document");
    for (const xml::Element operation : operations) {
      bind_operation(operation, is_rpc(operation), type.namespace_uri);
    }
    bindings_ += "  </wsdl:binding>\n";
    return name;
  }

  void add_port(const xml::QName& binding, Version version, const std::string& address) {
    ports_ += fmt::format(
        "    <wsdl:port{}{}>\n      <soap:address xmlns:soap=\"{}\"{}/>\n    </wsdl:port>\n",
        attribute_text("name", unused_name(binding.local_name + "Port")), reference_text("binding", binding),
        extension_namespace(version), attribute_text("location", address));
  }

  const WsdlParts& parts_;
  std::set<std::string> taken_;
  std::string bindings_;
  std::string ports_;
};

}  // namespace

std::string missing_parts(const WsdlParts& parts, const std::string& address) {
  return Completion(parts).write(address);
}

}  // namespace qcws::soap
