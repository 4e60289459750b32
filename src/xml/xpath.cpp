#include "xml/xpath.h"

#include <array>
#include <charconv>
#include <cmath>

#include <libxml/xpathInternals.h>

#include "model/units.h"
#include "xml/escape.h"
#include "xml/libxml.h"
#include "xml/xpath_program.h"

namespace qcws::xml {
namespace {

xmlXPathObject* find_variable(void* data, const xmlChar* name, const xmlChar* /*uri*/) {
  const auto& variables = *static_cast<const Variables*>(data);
  const auto found = variables.find(view(name));
  return xmlXPathNewNodeSet(found == variables.end() ? nullptr : found->second.native());
}

}  // namespace

struct XPath::Compiled : XPathProgram {
  using XPathProgram::XPathProgram;

  XPathValue evaluate(const Variables& values) const {
    const XPathContext context;
    xmlXPathRegisterVariableLookup(context.get(), find_variable, const_cast<Variables*>(&values));
    return run(context);
  }
};

XPath::XPath(const Expression& expression) : compiled_(std::make_shared<const Compiled>(expression)) {}

bool XPath::to_boolean(const Variables& variables) const {
  return xmlXPathCastToBoolean(compiled_->evaluate(variables).get()) != 0;
}

std::string XPath::to_string(const Variables& variables) const {
  return string_of(*compiled_->evaluate(variables));
}

std::vector<Element> XPath::to_nodes(const Variables& variables) const {
  const XPathValue value = compiled_->evaluate(variables);
  if (value->type != XPATH_NODESET) compiled_->fail("it gives a value, and nodes are needed");
  std::vector<Element> elements;
  for (xmlNode* node : nodes_of(*value)) {
    if (node->type == XML_ELEMENT_NODE) elements.emplace_back(node);
  }
  return elements;
}

std::string XPath::to_xml(const Variables& variables, bool under_default_namespace) const {
  const XPathValue value = compiled_->evaluate(variables);
  if (value->type != XPATH_NODESET) return escape_text(string_of(*value));
  std::string out;
  for (xmlNode* node : nodes_of(*value)) {
    if (node->type == XML_ELEMENT_NODE) {
      append_element(out, Element(node), under_default_namespace);
    } else if (node->type != XML_COMMENT_NODE && node->type != XML_PI_NODE) {
      append_text(out, take_string(xmlXPathCastNodeToString(node)));
    }
  }
  return out;
}

const std::vector<std::string>& XPath::variables() const {
  return compiled_->variables();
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
