#include "formats/bpel/expression_reader.h"

#include <algorithm>
#include <cctype>
#include <memory>
#include <new>

#include <fmt/format.h>
#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

#include "formats/bpel/vocabulary.h"
#include "xml/libxml.h"
#include "xml/xpath.h"

namespace qcws::formats {
namespace {

enum class Language { xpath_1, xpath_2, other };

Language language_named(std::string_view uri) {
  if (uri.empty() || uri.ends_with(":xpath1.0") || uri.ends_with("/REC-xpath-19991116") ||
      uri.ends_with("/TR/xpath")) {
    return Language::xpath_1;
  }
  const bool is_second = uri.ends_with(":xpath2.0") || uri.find("xpath20") != std::string_view::npos;
  return is_second ? Language::xpath_2 : Language::other;
}

struct NamesUsed {
  std::vector<std::string> variables;  // without their parts
  std::vector<std::string> functions;
};

NamesUsed names_used(std::string_view text) {
  const auto in_name = [](unsigned char c) {
    return c >= 0x80 || std::isalnum(c) != 0 || c == '_' || c == '-' || c == '.' || c == ':';
  };
  NamesUsed names;
  while (!text.empty()) {
    const char first = text.front();
    std::size_t length = 1;
    if (first == '\'' || first == '"') {
      length = std::min(text.find(first, 1), text.size() - 1) + 1;
    } else if (first == '$' || first == '_' || std::isalpha(static_cast<unsigned char>(first)) != 0) {
      while (length < text.size() && in_name(static_cast<unsigned char>(text[length]))) ++length;
      const std::string_view name = text.substr(0, length);
      if (first == '$') {
        names.variables.emplace_back(name.substr(0, name.find('.')).substr(1));
      } else if (xml::trim(text.substr(length)).starts_with('(') &&
                 name.find("::") == std::string_view::npos) {
        names.functions.emplace_back(name);
      }
    }
    text.remove_prefix(length);
  }
  return names;
}

// Whether `name(` means something in XPath 1.0 or in BPEL.
bool is_standard_function(const std::string& name, const Expression& expression, xmlXPathContext& xpath) {
  static const std::set<std::string_view> keywords{
      "and", "or", "div", "mod", "comment", "node", "processing-instruction", "text"};
  const std::size_t colon = name.find(':');
  if (colon == std::string::npos) {
    return keywords.contains(name) || xmlXPathFunctionLookup(&xpath, xml::xml_chars(name)) != nullptr;
  }
  const auto uri = expression.namespaces.find(name.substr(0, colon));
  return uri != expression.namespaces.end() && bpel_dialect_of(uri->second);
}

// Under XPath 2.0, what is also XPath 1.0 runs as that: designers declare the newer one by default.
void check_xpath(const Expression& expression, Language language, bool names_links, BpelContext& context) {
  xml::prepare_libxml();
  const std::unique_ptr<xmlXPathContext, decltype(&xmlXPathFreeContext)> xpath(xmlXPathNewContext(nullptr),
                                                                               xmlXPathFreeContext);
  if (!xpath) throw std::bad_alloc();
  xpath->error = [](void*, auto*) {};
  const std::unique_ptr<xmlXPathCompExpr, decltype(&xmlXPathFreeCompExpr)> program(
      xmlXPathCtxtCompile(xpath.get(), xml::xml_chars(expression.text)), xmlXPathFreeCompExpr);
  const Position& place = expression.position;
  if (!program) {
    context.notes.warn(
        place, expression.text.empty() ? "the expression is empty" : "the expression is not valid XPath 1.0");
    if (language == Language::xpath_2) context.notes.unsupported(place, "an expression that needs XPath 2.0");
    return;
  }
  const NamesUsed names = names_used(expression.text);
  for (const std::string& name : names.functions) {
    if (is_standard_function(name, expression, *xpath)) continue;
    context.notes.warn_once(place, fmt::format("the function {}() is in neither XPath 1.0 nor BPEL", name));
    context.notes.unsupported(place, fmt::format("the function {}()", name));
  }
  if (names_links || context.is_abstract) return;
  for (const std::string& name : names.variables) {
    if (context.find(BpelContext::variable, name) != nullptr) continue;
    if (name.find(':') == std::string::npos) {
      context.notes.warn(place, context.describe_unknown(BpelContext::variable, name));
    } else {
      context.notes.warn_once(place, fmt::format("the variable ${} belongs to an extension", name));
      context.notes.unsupported(place, fmt::format("the variable ${}", name));
    }
  }
}

// `role` is the name of the element or attribute that holds it.
void check_expression(const Expression& expression, const xml::Node& node, std::string_view role,
                      BpelContext& context) {
  if (BpelContext::flag(node, "opaque") || expression.text == "##opaque") {
    context.notes.unsupported(expression.position, "an opaque expression");
    return;
  }
  const bool is_query = role == "query";
  std::string uri = BpelContext::optional(node, is_query ? "queryLanguage" : "expressionLanguage");
  if (uri.empty()) uri = is_query ? context.query_language : context.expression_language;
  const Language language = language_named(uri);
  if (language == Language::other) {
    context.notes.warn_once(expression.position,
                            fmt::format("the language '{}' can be planned, not run", uri));
    context.notes.unsupported(expression.position, fmt::format("an expression in the language '{}'", uri));
    return;
  }
  if (language == Language::xpath_2) {
    context.notes.warn_once(expression.position,
                            "XPath 2.0 is declared, but expressions run only as XPath 1.0");
  }
  check_xpath(expression, language, role == "joinCondition", context);
}

}  // namespace

Expression read_expression(const xml::Node& holder, BpelContext& context) {
  Expression expression{std::string(xml::trim(holder.element().own_text())), holder.element().namespaces(),
                        holder.position()};
  check_expression(expression, holder, holder.name(), context);
  return expression;
}

std::optional<Expression> find_expression(const xml::Node& node, std::string_view name,
                                          BpelContext& context) {
  if (std::optional<std::string> text = node.optional(name)) {
    Expression expression{std::move(*text), node.element().namespaces(), node.position(name)};
    check_expression(expression, node, name, context);
    return expression;
  }
  const std::optional<xml::Node> holder = bpel_child(node, name);
  if (!holder) return std::nullopt;
  return read_expression(*holder, context);
}

Expression require_expression(const xml::Node& node, std::string_view name, BpelContext& context) {
  std::optional<Expression> expression = find_expression(node, name, context);
  if (!expression) context.report_missing(node, fmt::format("'{}' needs a '{}'", node.name(), name));
  return std::move(expression).value_or(Expression{.position = node.position()});
}

std::optional<std::string> constant_value(const Expression& expression) {
  try {
    const xml::XPath xpath(expression);
    if (!xpath.variables().empty()) return std::nullopt;
    return xpath.to_string({});
  } catch (const InputError&) {
    return std::nullopt;  // it needs a context, one of BPEL's functions or another language
  }
}

}  // namespace qcws::formats
