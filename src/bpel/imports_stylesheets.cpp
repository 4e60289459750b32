#include "bpel/imports_stylesheets.h"

#include <algorithm>
#include <set>

#include "net/log.h"
#include "soap/wsdl_gatherer.h"
#include "xml/text.h"

namespace qcws::bpel {
namespace {

using References = std::set<std::string>;

// The first argument of each call of `function`, where that is a literal.
void note_literal_arguments(std::string_view text, std::string_view function, References& found) {
  for (std::size_t at = text.find(function); at != std::string_view::npos; at = text.find(function)) {
    text = xml::trim(text.substr(at + function.size()));
    if (!text.starts_with('(')) continue;
    text = xml::trim(text.substr(1));
    if (!text.starts_with('"') && !text.starts_with('\'')) continue;
    const std::size_t end = text.find(text.front(), 1);
    if (end != std::string_view::npos && end > 1) found.emplace(text.substr(1, end - 1));
  }
}

void note_calls(xml::Element element, std::string_view function, References& found) {
  note_literal_arguments(element.own_text(), function, found);
  for (const xml::Attribute& attribute : element.attributes())
    note_literal_arguments(attribute.value, function, found);
  for (const xml::Element child : element.children()) note_calls(child, function, found);
}

// One that is not well-formed has none, and raises a fault when it is used.
References stylesheet_references(const ImportedFile& file) {
  constexpr std::string_view xslt = "http://www.w3.org/1999/XSL/Transform";
  try {
    const xml::Document document = xml::Document::parse(file.bytes, file.location);
    const xml::Element root = document.root();
    References found;
    if (root.namespace_uri() == xslt || root.attribute("version", xslt)) note_calls(root, "document", found);
    for (const xml::Element child : root.children()) {
      if (child.is(xslt, "import") || child.is(xslt, "include"))
        found.insert(child.attribute("href").value_or(""));
    }
    return found;
  } catch (const InputError& error) {
    log::warning("a stylesheet cannot be used: {}", error.what());
    return {};
  }
}

net::Task<std::optional<std::size_t>> add_referenced(Imports& imports, std::string base,
                                                     const std::string& reference, const FileSource& source) {
  try {
    const std::string location = soap::resolve_location(base, reference);
    const auto known = std::ranges::find(imports.files, location, &ImportedFile::location);
    if (known != imports.files.end()) co_return static_cast<std::size_t>(known - imports.files.begin());
    ImportedFile file = co_await source.load(location);
    imports.files.push_back(std::move(file));
    co_return imports.files.size() - 1;
  } catch (const InputError& error) {
    log::warning("{}: leaving out '{}': {}", base, reference, error.what());
    co_return std::nullopt;
  }
}

}  // namespace

net::Task<void> add_stylesheets(Imports& imports, xml::Element process, const FileSource& source) {
  References named;
  note_calls(process, "doXslTransform", named);
  for (const std::string& uri : named) {
    const std::optional<std::size_t> index =
        co_await add_referenced(imports, source.process_location, uri, source);
    if (index) imports.stylesheets.emplace(uri, *index);
  }
  for (std::size_t next = imports.description_count; next < imports.files.size(); ++next) {
    const References references = stylesheet_references(imports.files[next]);
    for (const std::string& reference : references) {
      const std::optional<std::size_t> index =
          co_await add_referenced(imports, imports.files[next].location, reference, source);
      if (index) imports.files[next].imports.emplace(reference, *index);
    }
  }
}

}  // namespace qcws::bpel
