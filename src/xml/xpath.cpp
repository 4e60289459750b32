#include "xml/xpath.h"

#include <array>
#include <charconv>
#include <cmath>
#include <mutex>
#include <new>
#include <span>

#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

#include "model/units.h"
#include "xml/escape.h"
#include "xml/libxml.h"
#include "xml/xpath_names.h"

namespace qcws::xml {
namespace {

// Ends a runaway expression within about a second.
constexpr unsigned long max_operations = 20'000'000;

template <auto Free>
struct FreeWith {
  void operator()(auto* pointer) const { Free(pointer); }
};

using Context = std::unique_ptr<xmlXPathContext, FreeWith<xmlXPathFreeContext>>;
using Program = std::unique_ptr<xmlXPathCompExpr, FreeWith<xmlXPathFreeCompExpr>>;
using Value = std::unique_ptr<xmlXPathObject, FreeWith<xmlXPathFreeObject>>;

// libxml2 writes large numbers with an exponent, so a string function is handed its numbers as text.
template <xmlXPathFunction Function, bool OnlyFirst = false>
void with_plain_numbers(xmlXPathParserContext* parser, int count) {
  for (int i = 0; i < count && count <= parser->valueNr && (i == 0 || !OnlyFirst); ++i) {
    xmlXPathObject* argument = parser->valueTab[parser->valueNr - count + i];
    if (argument->type != XPATH_NUMBER) continue;
    argument->stringval = xmlStrdup(xml_chars(format_xpath_number(argument->floatval)));
    argument->type = XPATH_STRING;
  }
  Function(parser, count);
}

xmlXPathFunction find_function(void* /*data*/, const xmlChar* name, const xmlChar* /*uri*/) {
  static const std::map<std::string_view, xmlXPathFunction> string_functions{
      {"concat", with_plain_numbers<xmlXPathConcatFunction>},
      {"contains", with_plain_numbers<xmlXPathContainsFunction>},
      {"normalize-space", with_plain_numbers<xmlXPathNormalizeFunction>},
      {"starts-with", with_plain_numbers<xmlXPathStartsWithFunction>},
      {"string", with_plain_numbers<xmlXPathStringFunction>},
      {"string-length", with_plain_numbers<xmlXPathStringLengthFunction>},
      {"substring", with_plain_numbers<xmlXPathSubstringFunction, true>},
      {"substring-after", with_plain_numbers<xmlXPathSubstringAfterFunction>},
      {"substring-before", with_plain_numbers<xmlXPathSubstringBeforeFunction>},
      {"translate", with_plain_numbers<xmlXPathTranslateFunction>}};
  const auto found = string_functions.find(view(name));
  return found == string_functions.end() ? nullptr : found->second;
}

xmlXPathObject* find_variable(void* data, const xmlChar* name, const xmlChar* /*uri*/) {
  const auto& variables = *static_cast<const Variables*>(data);
  const auto found = variables.find(view(name));
  return xmlXPathNewNodeSet(found == variables.end() ? nullptr : found->second.native());
}

// A context is dear to make, so each thread keeps one.
xmlXPathContext& fresh_context() {
  prepare_libxml();
  thread_local const Context context(xmlXPathNewContext(nullptr));
  if (!context) throw std::bad_alloc();
  xmlXPathRegisterFuncLookup(context.get(), find_function, nullptr);
  context->error = [](void*, auto*) {};
  context->doc = nullptr;
  context->node = nullptr;
  context->namespaces = nullptr;
  context->nsNr = 0;
  context->depth = 0;
  context->opLimit = max_operations;
  context->opCount = 0;
  xmlResetError(&context->lastError);
  return *context;
}

std::string last_problem(const xmlXPathContext& context) {
  switch (context.lastError.code - XML_XPATH_EXPRESSION_OK) {
    case XPATH_INVALID_TYPE:
    case XPATH_INVALID_OPERAND:
      return "a value stands where nodes are needed";
    case XPATH_OP_LIMIT_EXCEEDED:
    case XPATH_RECURSION_LIMIT_EXCEEDED:
      return "it takes too much work";
    default:
      return "it is not valid XPath 1.0";
  }
}

std::span<xmlNode*> nodes_of(const Value& value) {
  const xmlNodeSet* set = value->nodesetval;
  if (set == nullptr) return {};
  return {set->nodeTab, static_cast<std::size_t>(set->nodeNr)};
}

std::string string_of(const Value& value) {
  if (value->type == XPATH_NUMBER) return format_xpath_number(value->floatval);
  return take_string(xmlXPathCastToString(value.get()));
}

}  // namespace

struct XPath::Compiled {
  explicit Compiled(Expression source) : expression(std::move(source)) {
    idle.push_back(compile());
    try {
      variables = check_names(expression);
    } catch (const std::invalid_argument& error) {
      fail(error.what());
    }
    declarations.reserve(expression.namespaces.size());
    for (const auto& [prefix, uri] : expression.namespaces) {
      xmlNs& declaration = declarations.emplace_back();
      declaration.prefix = xml_chars(prefix);
      declaration.href = xml_chars(uri);
      in_scope.push_back(&declaration);
    }
  }

  [[noreturn]] void fail(const std::string& problem) const {
    throw InputError(expression.position, "in the expression \"" + expression.text + "\": " + problem);
  }

  Program compile() const {
    xmlXPathContext& context = fresh_context();
    Program program(xmlXPathCtxtCompile(&context, xml_chars(expression.text)));
    if (!program) fail(last_problem(context));
    return program;
  }

  Program take_program() const {
    const std::lock_guard lock(mutex);
    if (idle.empty()) return compile();
    Program program = std::move(idle.back());
    idle.pop_back();
    return program;
  }

  Value evaluate(const Variables& values) const {
    Program program = take_program();
    xmlXPathContext& context = fresh_context();
    context.namespaces = const_cast<xmlNs**>(in_scope.data());
    context.nsNr = static_cast<int>(in_scope.size());
    xmlXPathRegisterVariableLookup(&context, find_variable, const_cast<Variables*>(&values));
    Value value(xmlXPathCompiledEval(program.get(), &context));
    if (!value) fail(last_problem(context));
    const std::lock_guard lock(mutex);
    idle.push_back(std::move(program));
    return value;
  }

  Expression expression;
  std::vector<std::string> variables;
  std::vector<xmlNs> declarations;
  std::vector<xmlNs*> in_scope;

  // libxml2 writes to a program while it runs it, so each evaluation borrows one for itself.
  mutable std::mutex mutex;
  mutable std::vector<Program> idle;
};

XPath::XPath(const Expression& expression) : compiled_(std::make_shared<const Compiled>(expression)) {}

bool XPath::to_boolean(const Variables& variables) const {
  return xmlXPathCastToBoolean(compiled_->evaluate(variables).get()) != 0;
}

std::string XPath::to_string(const Variables& variables) const {
  return string_of(compiled_->evaluate(variables));
}

std::vector<Element> XPath::to_nodes(const Variables& variables) const {
  const Value value = compiled_->evaluate(variables);
  if (value->type != XPATH_NODESET) compiled_->fail("it gives a value, and nodes are needed");
  std::vector<Element> elements;
  for (xmlNode* node : nodes_of(value)) {
    if (node->type == XML_ELEMENT_NODE) elements.emplace_back(node);
  }
  return elements;
}

std::string XPath::to_xml(const Variables& variables, bool under_default_namespace) const {
  const Value value = compiled_->evaluate(variables);
  if (value->type != XPATH_NODESET) return escape_text(string_of(value));
  std::string out;
  for (xmlNode* node : nodes_of(value)) {
    if (node->type == XML_ELEMENT_NODE) {
      append_element(out, Element(node), under_default_namespace);
    } else if (node->type != XML_COMMENT_NODE && node->type != XML_PI_NODE) {
      append_text(out, take_string(xmlXPathCastNodeToString(node)));
    }
  }
  return out;
}

const std::vector<std::string>& XPath::variables() const {
  return compiled_->variables;
}

std::string format_xpath_number(double number) {
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return number < 0 ? "-Infinity" : "Infinity";
  if (number != std::trunc(number)) {
    // libxml2 reads a decimal up to one bit off, and the shortest exact form would show that.
    std::array<char, 32> rounded{};
    const char* end =
        std::to_chars(rounded.begin(), rounded.end(), number, std::chars_format::general, 15).ptr;
    std::from_chars(rounded.data(), end, number);
  }
  return format_number(number);
}

}  // namespace qcws::xml
