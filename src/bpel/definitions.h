#pragma once

// What the WSDLs, schemas and stylesheets of a BPEL process define.

#include <deque>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/bpel/syntax.h"
#include "soap/wsdl.h"

namespace qcws::bpel {

struct Part {
  std::string name;
  Type type;  // an element or a schema type
};

struct MessageType {
  xml::QName name;
  std::vector<Part> parts;

  const Part* find_part(std::string_view part) const;
};

struct DeclaredFault {
  xml::QName name;  // in the port type's namespace
  const MessageType* message = nullptr;
};

struct Operation {
  std::string name;
  const MessageType* input = nullptr;
  const MessageType* output = nullptr;  // null if it is one-way
  std::vector<DeclaredFault> faults;
  soap::Operation binding;  // the WSDL's, or else a literal SOAP 1.1 one
  xml::QName port_type;

  const DeclaredFault* find_fault(const xml::QName& fault) const;
};

struct PortType {
  xml::QName name;
  std::vector<Operation> operations;
  // By name, what is wrong with the operations that are left out.
  std::map<std::string, std::string> problems;

  const Operation* find_operation(std::string_view operation) const;
};

struct PropertyAlias {
  xml::QName property;
  Type owner;
  std::string part;                 // of a message
  std::optional<Expression> query;  // in BPEL4WS 1.1, it may be an absolute path
};

// A WSDL, a schema, a stylesheet, or a document that a stylesheet reads.
using ImportedFile = soap::InterfaceDocument;

// A schema file, or a schema inside a WSDL.
struct Schema {
  std::string target_namespace;
  std::string bytes;                   // a whole document
  const ImportedFile* file = nullptr;  // that it stands in
};

// The files that a process needs. An entry of a file's `imports` is an index of `files`.
struct Imports {
  std::vector<ImportedFile> files;
  std::size_t description_count = 0;                            // the WSDLs and schemas, which come first
  std::map<std::string, std::size_t, std::less<>> stylesheets;  // by the URI that the process gives
};

// Never changes, so any thread may use it. What it returns lives as long as it does, and each find_ function
// returns null if there is no such thing.
class Definitions {
 public:
  explicit Definitions(Imports imports = {});  // throws InputError
  Definitions(const Definitions&) = delete;
  Definitions& operator=(const Definitions&) = delete;

  const MessageType* find_message(const xml::QName& name) const;
  const PortType* find_port_type(const xml::QName& name) const;
  const PropertyAlias* find_alias(const xml::QName& property, const Type& owner) const;

  // These throw InputError at `used_at`, saying what is missing. `role` is one of the link's two.
  const MessageType& message(const xml::QName& name, const Position& used_at) const;
  const PortType& port_type(const xml::QName& link_type, const std::string& role,
                            const Position& used_at) const;
  const PortType& port_type(const PartnerLink& link, const std::string& role, const Position& used_at) const;
  const Operation& operation(const PartnerLink& link, const std::string& role, const std::string& name,
                             const Position& used_at) const;

  const std::vector<Schema>& schemas() const { return schemas_; }
  const std::vector<ImportedFile>& files() const { return imports_.files; }
  std::span<const ImportedFile> descriptions() const { return {files().data(), imports_.description_count}; }

  // By the first argument of doXslTransform. Its bytes may be anything.
  const ImportedFile* find_stylesheet(std::string_view uri) const;

  // What `importer` means by a location that is written in it: a schemaLocation, the href of an xsl:import or
  // xsl:include, or a literal argument of document().
  const ImportedFile* find_import(const ImportedFile& importer, const std::string& reference) const;

 private:
  class Reader;

  struct Role {
    xml::QName link_type;
    std::string name;
    xml::QName port_type;
  };

  Imports imports_;
  std::deque<MessageType> messages_;
  std::vector<PortType> port_types_;
  std::vector<Role> roles_;
  std::vector<PropertyAlias> aliases_;
  std::vector<Schema> schemas_;
};

}  // namespace qcws::bpel
