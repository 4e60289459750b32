#include "xml/xpath_program.h"

#include <map>
#include <new>

#include <libxml/xpathInternals.h>

#include "model/limits.h"
#include "xml/libxml.h"
#include "xml/xpath.h"

namespace qcws::xml {
namespace {

thread_local std::vector<std::unique_ptr<xmlXPathContext, FreeWith<xmlXPathFreeContext>>> xpath_contexts;
thread_local std::size_t xpath_contexts_in_use = 0;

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

std::string last_problem(const xmlXPathContext& context) {
  switch (context.lastError.code - XML_XPATH_EXPRESSION_OK) {
    case XPATH_INVALID_TYPE:
    case XPATH_INVALID_OPERAND:
      return "a value stands where nodes are needed";
    case XPATH_OP_LIMIT_EXCEEDED:
      return "it takes too much work (xpath-work is " + std::to_string(work_limits.xpath_work) + ")";
    case XPATH_RECURSION_LIMIT_EXCEEDED:
      return "it takes too much work";
    default:
      return "it is not valid XPath 1.0";
  }
}

}  // namespace

std::span<xmlNode*> nodes_of(const xmlXPathObject& value) {
  const xmlNodeSet* set = value.nodesetval;
  if (set == nullptr) return {};
  return {set->nodeTab, static_cast<std::size_t>(set->nodeNr)};
}

std::string string_of(xmlXPathObject& value) {
  if (value.type == XPATH_NUMBER) return format_xpath_number(value.floatval);
  return take_string(xmlXPathCastToString(&value));
}

xmlXPathFunction find_string_function(void* /*data*/, const xmlChar* name, const xmlChar* /*uri*/) {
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

XPathContext::XPathContext() {
  prepare_libxml();
  if (xpath_contexts_in_use == xpath_contexts.size()) {
    xmlXPathContext* made = xmlXPathNewContext(nullptr);
    if (made == nullptr) throw std::bad_alloc();
    xpath_contexts.emplace_back(made);
  }
  context_ = xpath_contexts[xpath_contexts_in_use++].get();
  xmlXPathRegisterFuncLookup(context_, find_string_function, nullptr);
  xmlXPathRegisterVariableLookup(context_, nullptr, nullptr);
  context_->error = [](void*, auto*) {};
  context_->doc = nullptr;
  context_->node = nullptr;
  context_->namespaces = nullptr;
  context_->nsNr = 0;
  context_->depth = 0;
  context_->opLimit = work_limits.xpath_work;
  context_->opCount = 0;
  xmlResetError(&context_->lastError);
}

XPathContext::~XPathContext() {
  --xpath_contexts_in_use;
}

XPathProgram::XPathProgram(Expression expression, const NameRules& rules)
    : expression_(std::move(expression)) {
  idle_.push_back(compile());
  try {
    variables_ = check_names(expression_, rules);
  } catch (const std::invalid_argument& error) {
    fail(error.what());
  }
  declarations_.reserve(expression_.namespaces.size());
  for (const auto& [prefix, uri] : expression_.namespaces) {
    xmlNs& declaration = declarations_.emplace_back();
    declaration.prefix = xml_chars(prefix);
    declaration.href = xml_chars(uri);
    in_scope_.push_back(&declaration);
  }
}

XPathValue XPathProgram::run(const XPathContext& context) const {
  Code code = take_code();
  context->namespaces = const_cast<xmlNs**>(in_scope_.data());
  context->nsNr = static_cast<int>(in_scope_.size());
  XPathValue value(xmlXPathCompiledEval(code.get(), context.get()));
  if (!value) fail(last_problem(*context.get()));
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(code));
  return value;
}

void XPathProgram::fail(const std::string& problem) const {
  throw InputError(expression_.position, "in the expression \"" + expression_.text + "\": " + problem);
}

XPathProgram::Code XPathProgram::compile() const {
  const XPathContext context;
  Code code(xmlXPathCtxtCompile(context.get(), xml_chars(expression_.text)));
  if (!code) fail(last_problem(*context.get()));
  return code;
}

XPathProgram::Code XPathProgram::take_code() const {
  const std::lock_guard lock(mutex_);
  if (idle_.empty()) return compile();
  Code code = std::move(idle_.back());
  idle_.pop_back();
  return code;
}

}  // namespace qcws::xml
