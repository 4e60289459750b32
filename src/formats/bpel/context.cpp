#include "formats/bpel/context.h"

#include <algorithm>
#include <ranges>

#include <fmt/format.h>

#include "formats/bpel/vocabulary.h"

namespace qcws::formats {
namespace {

bool carries_extension(const xml::Node& node) {
  const auto is_vendors = [](std::string_view uri) {
    return !uri.empty() && uri != xml::qcws_namespace && !bpel_dialect_of(uri) &&
           !uri.starts_with("http://www.w3.org/");
  };
  return std::ranges::any_of(node.element().attributes(),
                             [&](const auto& each) { return is_vendors(each.name.namespace_uri); }) ||
         std::ranges::any_of(node.all_children(),
                             [&](const auto& each) { return is_vendors(each.element().namespace_uri()); });
}

}  // namespace

BpelContext::BpelContext(const xml::Node& process)
    : dialect(bpel_dialect_of(process.element().namespace_uri()).value_or(bpel::Dialect::v2_0)),
      is_abstract(process.element().namespace_uri() == abstract_bpel_namespace ||
                  flag(process, "abstractProcess")),
      expression_language(optional(process, "expressionLanguage")),
      query_language(optional(process, "queryLanguage")) {}

BpelContext::Declaration& BpelContext::declare(std::string_view kind, const std::string& name,
                                               const xml::Node& node) {
  const auto [entry, is_new] = scopes_.back().try_emplace({kind, name});
  if (!is_new && !name.empty()) {
    node.fail(fmt::format("the {} '{}' is declared twice in one scope; the first is on line {}", kind, name,
                          entry->second.line));
  }
  entry->second.line = node.position().line;
  return entry->second;
}

BpelContext::Declaration* BpelContext::find(std::string_view kind, const std::string& name) {
  if (name.empty()) return nullptr;
  for (auto& scope : std::views::reverse(scopes_)) {
    if (const auto found = scope.find({kind, name}); found != scope.end()) return &found->second;
  }
  return nullptr;
}

std::string BpelContext::describe_unknown(std::string_view kind, const std::string& name) const {
  xml::Names known;
  for (const Scope& scope : scopes_) {
    for (const auto& [key, declaration] : scope) {
      if (key.first == kind) known.emplace_back(key.second);
    }
  }
  return known.empty() ? fmt::format("unknown {} '{}'; none is declared here", kind, name)
                       : xml::unknown_name(kind, name, known);
}

void BpelContext::expect_declared(std::string_view kind, const std::string& name, const Position& position) {
  if (is_abstract || name.empty() || find(kind, name) != nullptr) return;
  throw InputError(position, describe_unknown(kind, name));
}

void BpelContext::report_missing(const xml::Node& node, const std::string& problem) {
  if (is_abstract) return;
  if (!carries_extension(node)) node.fail(problem);
  notes.warn(node.position(), problem + "; its extension may stand in for that");
  notes.unsupported(node.position(), fmt::format("an incomplete <{}> with an extension", node.name()));
}

std::string BpelContext::required(const xml::Node& node, std::string_view attribute) {
  if (is_abstract) return optional(node, attribute);
  if (!node.optional(attribute)) {
    report_missing(node, fmt::format("'{}' needs the attribute '{}'", node.name(), attribute));
    return "";
  }
  std::string value = node.required(attribute);
  if (value == "##opaque") node.fail(attribute, "only an abstract process may have an opaque attribute");
  return value;
}

std::string BpelContext::optional(const xml::Node& node, std::string_view attribute) {
  const std::string value = node.optional(attribute).value_or("");
  return value == "##opaque" ? "" : value;
}

bool BpelContext::flag(const xml::Node& node, std::string_view attribute, bool usual) {
  const std::string value = optional(node, attribute);
  if (value.empty()) return usual;
  if (value == "yes" || value == "true") return true;
  if (value == "no" || value == "false") return false;
  node.fail(attribute, fmt::format("{}: '{}' is neither 'yes' nor 'no'", attribute, value));
}

std::optional<xml::QName> BpelContext::qname(const xml::Node& node, std::string_view attribute) {
  const std::string value = optional(node, attribute);
  if (value.empty()) return std::nullopt;
  std::optional<xml::QName> name = node.element().resolve(value);
  if (!name) node.fail(attribute, fmt::format("{}: the prefix of '{}' is not declared", attribute, value));
  return name;
}

std::string BpelContext::reference(std::string_view kind, const xml::Node& node, std::string_view attribute) {
  std::string name = optional(node, attribute);
  if (!name.empty() && find(kind, name) == nullptr && carries_extension(node)) {
    report_missing(node, describe_unknown(kind, name));
  } else {
    expect_declared(kind, name, node.position(attribute));
  }
  return name;
}

}  // namespace qcws::formats
