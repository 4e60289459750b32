#include "bpel/own_interface.h"

#include <algorithm>

#include "soap/wsdl_operations.h"
#include "soap/wsdl_parts.h"
#include "xml/libxml.h"

namespace qcws::bpel {
namespace {

class InterfaceBuilder {
 public:
  explicit InterfaceBuilder(const Definitions& definitions) : definitions_(definitions) {
    for (const ImportedFile& file : definitions.descriptions())
      trees_.push_back(xml::Document::parse_editable(file.bytes, file.location));
  }

  soap::Interface build(const std::vector<xml::QName>& port_types) {
    for (const xml::QName& name : port_types) take_port_type(*definitions_.find_port_type(name));
    soap::Interface interface;
    interface.served_port_types = port_types;
    for (const std::size_t index : taken_) interface.documents.push_back(definitions_.files()[index]);
    interface.documents.front().bytes = xml::serialize(trees_[taken_.front()].root());
    interface.documents.front().imports.merge(added_imports_);
    for (ImportedFile& document : interface.documents) {
      for (auto& [reference, index] : document.imports)
        index = static_cast<std::size_t>(std::ranges::find(taken_, index) - taken_.begin());
    }
    return interface;
  }

 private:
  // Takes the first file with a top-level part that fits, and returns that part.
  template <typename Fits>
  xml::Element take_file_with(std::string_view kind, const Fits& fits) {
    const auto [index, part] = find_file_with(kind, fits);
    if (part) take(index);
    return part;
  }

  template <typename Fits>
  std::pair<std::size_t, xml::Element> find_file_with(std::string_view kind, const Fits& fits) const {
    for (std::size_t index = 0; index < trees_.size(); ++index) {
      for (const xml::Element part : soap::wsdl_children(trees_[index].root(), kind)) {
        if (fits(part)) return {index, part};
      }
    }
    return {};
  }

  void take_file_defining(std::string_view kind, const xml::QName& name) {
    take_file_with(kind, [&](xml::Element part) { return soap::name_of_part(part) == name; });
  }

  // The most concrete file comes first, since it imports the others.
  void take_port_type(const PortType& port_type) {
    const auto binds_it = [&](xml::Element binding) {
      return soap::version_over_http(binding) &&
             binding.resolve(soap::value_of(binding, "type")) == port_type.name;
    };
    if (const xml::Element binding = find_file_with("binding", binds_it).second) {
      take_file_with("service", [&](xml::Element service) {
        return std::ranges::any_of(service.children(), [&](xml::Element port) {
          return port.resolve(soap::value_of(port, "binding")) == soap::name_of_part(binding);
        });
      });
      take_file_with("binding", binds_it);
    }
    take_file_defining("portType", port_type.name);
    for (const Operation& operation : port_type.operations) {
      take_message(*operation.input);
      if (operation.output != nullptr) take_message(*operation.output);
      for (const DeclaredFault& fault : operation.faults) take_message(*fault.message);
    }
  }

  void take_message(const MessageType& message) {
    take_file_defining("message", message.name);
    for (const Part& part : message.parts) {
      std::vector<std::size_t> holders;
      for (const Schema& schema : definitions_.schemas()) {
        if (schema.target_namespace == part.type.name.namespace_uri)
          holders.push_back(static_cast<std::size_t>(schema.file - definitions_.files().data()));
      }
      const auto is_at_hand = [this](std::size_t index) { return is_taken(index); };
      if (!holders.empty() && std::ranges::none_of(holders, is_at_hand)) take(holders.front());
    }
  }

  bool is_taken(std::size_t index) const { return std::ranges::count(taken_, index) > 0; }

  void take(std::size_t index) {
    if (is_taken(index)) return;
    if (!taken_.empty()) import_into_first(index);
    std::size_t next = taken_.size();
    for (taken_.push_back(index); next < taken_.size(); ++next) {
      for (const auto& [reference, imported] : definitions_.files()[taken_[next]].imports) {
        if (!is_taken(imported)) taken_.push_back(imported);
      }
    }
  }

  // A WSDL may lean on what the process imports, but a client sees only the WSDL.
  void import_into_first(std::size_t index) {
    const std::string reference = "{added}" + std::to_string(index);
    const std::string uri = soap::value_of(trees_[index].root(), "targetNamespace");
    const xml::Element root = trees_[taken_.front()].root();
    xml::Element before = root.first_child();
    if (before.local_name() == "documentation") before = before.next_sibling();
    xmlNode* import = xmlNewDocNode(root.native()->doc, root.native()->ns, xml::xml_chars("import"), nullptr);
    xmlAddPrevSibling(before.native(), import);
    xmlNewProp(import, xml::xml_chars("namespace"), xml::xml_chars(uri));
    xmlNewProp(import, xml::xml_chars("location"), xml::xml_chars(reference));
    added_imports_.emplace(reference, index);
  }

  const Definitions& definitions_;
  std::vector<xml::Document> trees_;  // by the index of their files
  std::vector<std::size_t> taken_;
  std::map<std::string, std::size_t> added_imports_;
};

}  // namespace

soap::Interface own_interface(const Definitions& definitions, const std::vector<const Operation*>& starts) {
  std::vector<xml::QName> port_types;
  for (const Operation* operation : starts) {
    if (std::ranges::count(port_types, operation->port_type) == 0) port_types.push_back(operation->port_type);
  }
  return InterfaceBuilder(definitions).build(port_types);
}

}  // namespace qcws::bpel
