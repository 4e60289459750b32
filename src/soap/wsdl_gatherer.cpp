#include "soap/wsdl_gatherer.h"

#include <algorithm>
#include <exception>
#include <filesystem>
#include <stdexcept>

#include <fmt/core.h>

#include "net/log.h"
#include "net/url.h"
#include "soap/wsdl_operations.h"

namespace qcws::soap {
namespace {

// A server can make up new locations without end.
constexpr std::size_t max_documents = 1000;

// A reference is a URI, so a space in a file's name may be written %20.
std::string path_in(const std::string& reference) {
  std::string_view path = reference;
  if (path.starts_with("file:")) path.remove_prefix(path.starts_with("file:///") ? 7 : 5);
  if (path.find('%') == std::string_view::npos) return std::string(path);
  return net::parse_target("/" + std::string(path)).path.substr(1);
}

// As opposed to a document that is there but is broken, which no other may replace.
class Unreadable : public InputError {
 public:
  using InputError::InputError;
};

std::string imported_location(const std::string& base, const Gatherer::Import& wanted) {
  try {
    return resolve_location(base, wanted.reference);
  } catch (const InputError& error) {
    throw InputError(wanted.position, fmt::format("cannot import '{}': {}", wanted.reference, error.what()));
  }
}

// The schemas of one WSDL import each other by namespace alone.
bool names_sibling_schema(xml::Element import) {
  return std::ranges::any_of(import.parent().parent().children(), [&](xml::Element schema) {
    return schema.is(xml::schema_namespace, "schema") &&
           value_of(schema, "targetNamespace") == value_of(import, "namespace");
  });
}

}  // namespace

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

std::string import_key(xml::Element import, std::string_view attribute) {
  const std::string reference = value_of(import, attribute);
  return reference.empty() ? "{" + value_of(import, "namespace") + "}" : reference;
}

net::Task<void> Gatherer::gather(const std::string& location, const Position& named_at) {
  co_await load(location, named_at);
  co_await follow_pending();
}

net::Task<void> Gatherer::gather_import(const std::string& base, const Import& wanted) {
  co_await load_import(base, wanted);
  co_await follow_pending();
}

net::Task<std::size_t> Gatherer::load(const std::string& location, const Position& named_at) {
  if (const auto known = indexes_.find(location); known != indexes_.end()) co_return known->second;
  if (documents_.size() == max_documents) {
    throw InputError(named_at, fmt::format("more than {} documents are imported", max_documents));
  }
  InterfaceDocument document;
  try {
    document = co_await load_(location);
  } catch (const InputError& error) {
    if (named_at.file.empty()) throw;
    throw Unreadable(named_at, error.what());
  }
  const std::size_t index = add(std::move(document));
  indexes_.emplace(location, index);
  co_return index;
}

net::Task<std::optional<std::size_t>> Gatherer::load_import(std::string base, const Import& wanted) {
  std::exception_ptr failure;
  if (!wanted.reference.empty()) {
    try {
      const std::string location = imported_location(base, wanted);
      co_return co_await load(location, wanted.position);
    } catch (const Unreadable&) {
      if (!find_) throw;
      failure = std::current_exception();
    }
  }
  const std::optional<std::string> found = co_await find_(wanted);
  if (found && *found != base) co_return co_await load(*found, wanted.position);
  if (failure) std::rethrow_exception(failure);
  co_return std::nullopt;
}

net::Task<void> Gatherer::follow_pending() {
  while (!pending_.empty()) {
    const Pending next = std::move(pending_.front());
    pending_.pop_front();
    try {
      const std::optional<std::size_t> index =
          co_await load_import(documents_[next.importer].location, next.wanted);
      if (index) documents_[next.importer].imports[next.key] = *index;
    } catch (const InputError& error) {
      if (!next.wanted.is_schema || (find_ && !net::is_url(next.wanted.reference))) throw;
      log::warning("leaving out a schema: {}", error.what());
    }
  }
}

std::size_t Gatherer::add(InterfaceDocument document) {
  if (const auto known = indexes_.find(document.location); known != indexes_.end()) return known->second;
  const xml::Node root = descriptors_.emplace_back(document.bytes, document.location, wsdl_namespace).root();
  if (root.element().is(wsdl_namespace, "definitions")) {
    definitions_.push_back(root);
  } else if (!root.element().is(xml::schema_namespace, "schema")) {
    root.fail(fmt::format("expected WSDL 1.1 <definitions>, found <{}> in namespace '{}'", root.name(),
                          root.element().namespace_uri()));
  }
  const std::size_t index = documents_.size();
  indexes_.emplace(document.location, index);
  documents_.push_back(std::move(document));
  queue_imports(root, index);
  return index;
}

void Gatherer::queue_imports(const xml::Node& parent, std::size_t importer) {
  for (const xml::Node& child : parent.all_children()) {
    const xml::Element element = child.element();
    const bool is_schema = element.namespace_uri() == xml::schema_namespace;
    if (element.is(wsdl_namespace, "types") || element.is(xml::schema_namespace, "schema")) {
      queue_imports(child, importer);
    } else if (is_schema || element.is(wsdl_namespace, "import")) {
      const std::string_view attribute = is_schema ? "schemaLocation" : "location";
      Import wanted{value_of(element, attribute), value_of(element, "namespace"), is_schema,
                    child.position(attribute)};
      if (is_standard(wanted.reference)) continue;
      if (wanted.reference.empty() &&
          (!find_ || wanted.namespace_uri.empty() || names_sibling_schema(element)))
        continue;
      pending_.push_back({importer, import_key(element, attribute), std::move(wanted)});
    }
  }
}

}  // namespace qcws::soap
