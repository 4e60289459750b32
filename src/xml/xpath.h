#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "model/process.h"
#include "xml/document.h"

namespace qcws::xml {

// Names without the `$`. One that is missing or null, as for a step that did not run, is an empty node-set.
using Variables = std::map<std::string, Element, std::less<>>;

// A compiled XPath 1.0 expression. Copies are cheap, and many threads may evaluate one at once, each on
// its own documents. There is no context node: paths start at a variable.
// Compiling and evaluating throw InputError, with the expression's position.
class XPath {
 public:
  explicit XPath(const Expression& expression);

  bool to_boolean(const Variables& variables) const;
  std::string to_string(const Variables& variables) const;
  std::vector<Element> to_nodes(const Variables& variables) const;  // the elements that it selects

  // The result as XML content: elements whole, any other node or value as text.
  std::string to_xml(const Variables& variables, bool under_default_namespace = false) const;

  const std::vector<std::string>& variables() const;  // that it uses, each once

 private:
  struct Compiled;
  std::shared_ptr<const Compiled> compiled_;
};

// By XPath's rules, so with no exponent. Fractions keep 15 significant digits, which hides binary rounding.
std::string format_xpath_number(double number);

}  // namespace qcws::xml
