#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "soap/wsdl.h"
#include "xml/descriptor.h"

namespace qcws::soap {

// What `reference` means in the document at `base`; each is a path or a URL. Throws InputError.
std::string resolve_location(const std::string& base, const std::string& reference);

// The key of an import element in InterfaceDocument::imports. `attribute` is the one for its location.
std::string import_key(xml::Element import, std::string_view attribute);

// Gathers WSDLs and schemas with all that they import, each document once.
class Gatherer {
 public:
  struct Import {
    std::string reference;  // may be empty
    std::string namespace_uri;
    bool is_schema = false;
    Position position;
  };

  // The location of a document to use for an import whose own is missing or cannot be read.
  using Finder = std::function<net::Task<std::optional<std::string>>(const Import&)>;

  // Without a finder, any schema that cannot be read is logged and left out; with one, only one at a URL is.
  explicit Gatherer(Loader load, Finder find = {}) : load_(std::move(load)), find_(std::move(find)) {}

  // Both throw InputError. `base` is the location of the file that has the import.
  net::Task<void> gather(const std::string& location, const Position& named_at);
  net::Task<void> gather_import(const std::string& base, const Import& wanted);

  const std::deque<xml::Descriptor>& descriptors() const { return descriptors_; }
  const std::vector<xml::Node>& definitions() const { return definitions_; }  // the roots of the WSDLs
  std::vector<InterfaceDocument> take_documents() { return std::move(documents_); }

 private:
  struct Pending {
    std::size_t importer = 0;
    std::string key;
    Import wanted;
  };

  net::Task<std::size_t> load(const std::string& location, const Position& named_at);
  net::Task<std::optional<std::size_t>> load_import(std::string base, const Import& wanted);
  net::Task<void> follow_pending();
  std::size_t add(InterfaceDocument document);
  void queue_imports(const xml::Node& parent, std::size_t importer);

  Loader load_;
  Finder find_;
  std::vector<InterfaceDocument> documents_;
  std::map<std::string, std::size_t> indexes_;  // of the documents, by location
  std::deque<xml::Descriptor> descriptors_;
  std::vector<xml::Node> definitions_;
  std::deque<Pending> pending_;
};

}  // namespace qcws::soap
