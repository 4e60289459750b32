#include "soap/wsdl.h"

#include <algorithm>
#include <deque>
#include <filesystem>
#include <stdexcept>

#include <fmt/core.h>

#include "net/log.h"
#include "net/url.h"
#include "soap/wsdl_operations.h"
#include "xml/descriptor.h"

namespace qcws::soap {
namespace {

// A server can make up new locations without end.
constexpr std::size_t max_documents = 1000;

struct Import {
  std::size_t importer = 0;
  std::string reference;
  Position position;
  bool is_schema = false;
};

// A reference is a URI, so a space in a file's name may be written %20.
std::string path_in(const std::string& reference) {
  std::string_view path = reference;
  if (path.starts_with("file:")) path.remove_prefix(path.starts_with("file:///") ? 7 : 5);
  if (path.find('%') == std::string_view::npos) return std::string(path);
  return net::parse_target("/" + std::string(path)).path.substr(1);
}

std::string resolve_location(const std::string& base, const std::string& reference) {
  try {
    if (net::is_url(base)) {
      if (reference.starts_with("file:"))
        throw InputError("a document from a URL may not import a local file");
      return net::resolve(net::parse_url(base), reference).text();
    }
    if (net::is_url(reference)) return net::parse_url(reference).text();
    return (std::filesystem::path(base).parent_path() / path_in(reference)).lexically_normal().string();
  } catch (const std::invalid_argument& error) {
    throw InputError(error.what());
  }
}

// Gathers a WSDL and all that it imports, each document once.
class Reader {
 public:
  explicit Reader(Loader load) : load_(std::move(load)) {}

  net::Task<Interface> read(std::string location, Position named_at) {
    InterfaceDocument first = co_await load_at(location, named_at);
    add(location, std::move(first));
    if (definitions_.empty()) descriptors_.front().root().fail("this is a schema, not a WSDL 1.1 document");
    while (!pending_.empty()) {
      const Import next = std::move(pending_.front());
      pending_.pop_front();
      try {
        co_await follow(next);
      } catch (const InputError& error) {
        if (!next.is_schema) throw;
        log::warning("leaving out a schema: {}", error.what());
      }
    }
    interface_.operations = read_operations(definitions_);
    co_return std::move(interface_);
  }

 private:
  net::Task<InterfaceDocument> load_at(const std::string& location, const Position& position) {
    try {
      co_return co_await load_(location);
    } catch (const InputError& error) {
      if (position.file.empty()) throw;
      throw InputError(position, error.what());
    }
  }

  std::string location_of(const Import& wanted) const {
    try {
      return resolve_location(interface_.documents[wanted.importer].location, wanted.reference);
    } catch (const InputError& error) {
      throw InputError(wanted.position,
                       fmt::format("cannot import '{}': {}", wanted.reference, error.what()));
    }
  }

  net::Task<void> follow(const Import& wanted) {
    const std::string location = location_of(wanted);
    if (!indexes_.contains(location)) {
      if (interface_.documents.size() == max_documents) {
        throw InputError(wanted.position, fmt::format("more than {} documents are imported", max_documents));
      }
      InterfaceDocument document = co_await load_at(location, wanted.position);
      add(location, std::move(document));
    }
    interface_.documents[wanted.importer].imports[wanted.reference] = indexes_.at(location);
  }

  void add(const std::string& asked_for, InterfaceDocument document) {
    if (const auto known = indexes_.find(document.location); known != indexes_.end()) {
      indexes_.emplace(asked_for, known->second);
      return;
    }
    const xml::Node root =
        descriptors_.emplace_back(document.bytes, document.location, wsdl_namespace).root();
    if (root.element().is(wsdl_namespace, "definitions")) {
      definitions_.push_back(root);
    } else if (!root.element().is(schema_namespace, "schema")) {
      root.fail(fmt::format("expected WSDL 1.1 <definitions>, found <{}> in namespace '{}'", root.name(),
                            root.element().namespace_uri()));
    }
    const std::size_t index = interface_.documents.size();
    indexes_.emplace(asked_for, index);
    indexes_.emplace(document.location, index);
    interface_.documents.push_back(std::move(document));
    queue_imports(root, index);
  }

  void queue_imports(const xml::Node& parent, std::size_t importer) {
    for (const xml::Node& child : parent.all_children()) {
      const xml::Element element = child.element();
      const bool is_schema = element.namespace_uri() == schema_namespace;
      if (element.is(wsdl_namespace, "types") || element.is(schema_namespace, "schema")) {
        queue_imports(child, importer);
      } else if (is_schema || element.is(wsdl_namespace, "import")) {
        const std::string_view attribute = is_schema ? "schemaLocation" : "location";
        const std::string reference = child.optional(attribute).value_or("");
        if (reference.empty() || is_standard(reference)) continue;
        pending_.push_back({importer, reference, child.position(attribute), is_schema});
      }
    }
  }

  Loader load_;
  Interface interface_;
  std::map<std::string, std::size_t> indexes_;  // of the documents, by location
  std::deque<xml::Descriptor> descriptors_;
  std::vector<xml::Node> definitions_;
  std::deque<Import> pending_;
};

}  // namespace

const Binding& Operation::binding(Version preferred) const {
  const auto found = std::ranges::find(bindings, preferred, &Binding::version);
  return found == bindings.end() ? bindings.front() : *found;
}

const Operation* Interface::find_by_name(std::string_view name) const {
  const auto found = std::ranges::find(operations, name, &Operation::name);
  return found == operations.end() ? nullptr : &*found;
}

const Operation* Interface::find_by_request(std::string_view namespace_uri,
                                            std::string_view local_name) const {
  const auto found = std::ranges::find_if(operations, [&](const Operation& operation) {
    return operation.request && operation.request->local_name == local_name &&
           operation.request->namespace_uri == namespace_uri;
  });
  return found == operations.end() ? nullptr : &*found;
}

net::Task<Interface> read_interface(std::string location, Position named_at, Loader load) {
  if (!net::is_url(location)) location = std::filesystem::path(location).lexically_normal().string();
  Reader reader(std::move(load));
  co_return co_await reader.read(location, named_at);
}

}  // namespace qcws::soap
