#pragma once

// What a WSDL 1.1 description says about calling a service.

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/input_error.h"
#include "net/task.h"
#include "soap/version.h"
#include "xml/document.h"

namespace qcws::soap {

enum class Style { document, rpc };

// How to send an operation in one SOAP version.
struct Binding {
  Version version = Version::v1_1;
  std::string action;

  bool operator==(const Binding&) const = default;
};

// Where the parts of a request or a response go. Those not named here are in the Body.
struct Layout {
  std::string rpc_namespace;
  std::vector<std::string> header_parts;
  std::vector<std::string> unsent_parts;
};

struct Operation {
  std::string name;
  Style style = Style::document;
  std::optional<xml::QName> request;  // the first element in the Body; unset if the WSDL fixes none
  bool one_way = false;
  std::vector<Binding> bindings;  // at least one, and one for each version at most
  Layout input;
  Layout output;

  // The binding for `preferred` if there is one, else the other.
  const Binding& binding(Version preferred) const;
};

// A WSDL or a schema.
struct InterfaceDocument {
  std::string location;  // a URL or a path
  std::string bytes;
  std::map<std::string, std::size_t> imports;  // from a location as written here to an index of `documents`
};

struct Interface {
  std::vector<Operation> operations;          // of every binding for SOAP over HTTP
  std::vector<InterfaceDocument> documents;   // the one that was asked for comes first
  std::vector<xml::QName> served_port_types;  // when it is published; empty for all

  // The first that matches, or null.
  const Operation* find_by_name(std::string_view name) const;
  const Operation* find_by_request(std::string_view namespace_uri, std::string_view local_name) const;
};

// Gives the document at a location. It may change `location`, after a redirect. Throws InputError.
using Loader = std::function<net::Task<InterfaceDocument>(std::string location)>;

// Reads a path or an http URL.
net::Task<InterfaceDocument> load_document(std::string location);

// Reads the WSDL at `location` and all that it imports. A document from a URL cannot import a local file.
// Calls need no schema, so one that cannot be read is logged and left out. Any other problem is an
// InputError with its place; `named_at` is the place for a `location` that cannot be read.
net::Task<Interface> read_interface(std::string location, Position named_at = {},
                                    Loader load = load_document);

}  // namespace qcws::soap
