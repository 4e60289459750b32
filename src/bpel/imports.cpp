#include "bpel/imports.h"

#include <algorithm>
#include <memory>
#include <set>

#include <fmt/core.h>

#include "bpel/imports_stylesheets.h"
#include "net/log.h"
#include "net/url.h"
#include "soap/wsdl_gatherer.h"
#include "soap/wsdl_operations.h"

namespace qcws::bpel {
namespace {

constexpr std::string_view sent_process_location = "process";

// The files that can be found by namespace. They are read only once something is looked for.
class NamespaceIndex {
 public:
  explicit NamespaceIndex(const FileSource& source) : source_(source) {}

  net::Task<std::vector<std::string>> find(std::string uri, bool is_schema) {
    if (!std::exchange(is_read_, true)) {
      const std::vector<std::string> locations = source_.list();
      for (const std::string& location : locations) co_await add(location);
    }
    co_return locations_[std::pair(uri, is_schema)];
  }

  // One with the same file name as the import is the likeliest.
  net::Task<std::optional<std::string>> stand_in_for(const soap::Gatherer::Import& wanted) {
    if (wanted.namespace_uri.empty()) co_return std::nullopt;
    const std::vector<std::string> found = co_await find(wanted.namespace_uri, wanted.is_schema);
    for (const std::string& location : found) {
      if (std::filesystem::path(location).filename() == std::filesystem::path(wanted.reference).filename())
        co_return location;
    }
    if (found.empty()) co_return std::nullopt;
    co_return found.front();
  }

 private:
  net::Task<void> add(const std::string& location) {
    try {
      const ImportedFile file = co_await source_.load(location);
      const xml::Document document = xml::Document::parse(file.bytes, location);
      const bool is_schema = document.root().is(xml::schema_namespace, "schema");
      if (is_schema || document.root().is(soap::wsdl_namespace, "definitions"))
        locations_[{soap::value_of(document.root(), "targetNamespace"), is_schema}].push_back(location);
    } catch (const InputError& error) {
      log::warning("passing over a file in the search for a namespace: {}", error.what());
    }
  }

  const FileSource& source_;
  bool is_read_ = false;
  std::map<std::pair<std::string, bool>, std::vector<std::string>> locations_;
};

void note_namespaces(xml::Element element, std::set<std::string>& uris) {
  for (const auto& [prefix, uri] : element.namespaces()) uris.insert(uri);
  for (const xml::Element child : element.children()) note_namespaces(child, uris);
}

// Several files may share a namespace, and all are taken.
net::Task<void> gather_namespace(soap::Gatherer& gatherer, NamespaceIndex& index, const std::string& uri,
                                 bool is_schema, const Position& named_at) {
  const std::vector<std::string> locations = co_await index.find(uri, is_schema);
  for (const std::string& location : locations) co_await gatherer.gather(location, named_at);
}

// Before WS-BPEL 2.0, a process and its WSDLs could use any namespace that they had a prefix for.
net::Task<void> gather_declared(soap::Gatherer& gatherer, NamespaceIndex& index, xml::Element process,
                                const Position& named_at) {
  std::set<std::string> settled;
  for (const xml::Node& root : gatherer.definitions())
    settled.insert(soap::value_of(root.element(), "targetNamespace"));
  for (std::size_t next = 0; next <= gatherer.definitions().size(); ++next) {
    std::set<std::string> declared;
    note_namespaces(next == 0 ? process : gatherer.definitions()[next - 1].element(), declared);
    for (const std::string& uri : declared) {
      if (!settled.insert(uri).second) continue;
      co_await gather_namespace(gatherer, index, uri, false, named_at);
      co_await gather_namespace(gatherer, index, uri, true, named_at);
    }
  }
}

std::vector<std::string> descriptions_beside(const std::filesystem::path& process_file) {
  const std::filesystem::path folder = process_file.parent_path();
  std::vector<std::string> locations;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder.empty() ? "." : folder, error)) {
    const std::filesystem::path name = entry.path().filename();
    if (entry.is_regular_file(error) && (name.extension() == ".wsdl" || name.extension() == ".xsd"))
      locations.push_back((folder / name).lexically_normal().string());
  }
  // The first definition of a name counts, so the file that is named after the process leads.
  std::ranges::sort(locations, {}, [&](const std::string& location) {
    return std::pair(std::filesystem::path(location).stem() != process_file.stem(), location);
  });
  return locations;
}

net::Task<ImportedFile> refuse_url(std::string location) {
  throw InputError(fmt::format("{} is not fetched; put a copy beside the process", location));
  co_return ImportedFile();
}

using SentFiles = std::map<std::string, std::string>;

net::Task<ImportedFile> load_sent(std::shared_ptr<const SentFiles> files, std::string location) {
  const auto found = files->find(location);
  if (found == files->end())
    throw InputError(fmt::format("'{}' is not among the imports that were sent with the process", location));
  ImportedFile file;
  file.location = std::move(location);
  file.bytes = found->second;
  co_return file;
}

}  // namespace

FileSource files_around(const std::filesystem::path& process_file, soap::Loader load) {
  return {process_file.string(),
          [load = std::move(load)](std::string location) {
            if (net::is_url(location)) return refuse_url(std::move(location));
            return load(std::move(location));
          },
          [process_file] { return descriptions_beside(process_file); }};
}

FileSource files_sent(const std::map<std::string, std::string>& files) {
  const std::string base(sent_process_location);
  auto by_location = std::make_shared<SentFiles>();
  std::vector<std::string> locations;
  for (const auto& [written, bytes] : files) {
    locations.push_back(soap::resolve_location(base, written));
    if (!by_location->emplace(locations.back(), bytes).second)
      throw InputError(fmt::format("two imports have the location '{}'", locations.back()));
  }
  return {base, [by_location](std::string location) { return load_sent(by_location, std::move(location)); },
          [locations] { return locations; }};
}

net::Task<Imports> read_imports(const Header& header, std::string_view bytes, const FileSource& source) {
  NamespaceIndex index(source);
  soap::Gatherer gatherer(source.load,
                          [&](const soap::Gatherer::Import& wanted) { return index.stand_in_for(wanted); });
  for (const Import& import : header.imports) {
    const bool is_schema = import.type.starts_with(xml::schema_namespace);
    const bool is_wsdl = import.type.empty() || import.type.starts_with("http://schemas.xmlsoap.org/wsdl");
    if ((!is_schema && !is_wsdl) || soap::is_standard(import.location)) continue;
    if (import.location.empty()) {
      co_await gather_namespace(gatherer, index, import.namespace_uri, is_schema, import.position);
    } else {
      const soap::Gatherer::Import wanted{import.location, import.namespace_uri, is_schema, import.position};
      co_await gatherer.gather_import(source.process_location, wanted);
    }
  }
  const xml::Document process = xml::Document::parse(bytes, source.process_location);
  const Position whole_file{source.process_location};
  if (header.dialect != Dialect::v2_0) co_await gather_declared(gatherer, index, process.root(), whole_file);

  Imports imports;
  imports.files = gatherer.take_documents();
  imports.description_count = imports.files.size();
  co_await add_stylesheets(imports, process.root(), source);
  co_return imports;
}

}  // namespace qcws::bpel
