#pragma once

// XPath on libxml2's own types, for those who supply variables and functions themselves.

#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include <libxml/xpath.h>

#include "xml/xpath_names.h"

namespace qcws::xml {

template <auto Free>
struct FreeWith {
  void operator()(auto* pointer) const { Free(pointer); }
};

using XPathValue = std::unique_ptr<xmlXPathObject, FreeWith<xmlXPathFreeObject>>;

std::span<xmlNode*> nodes_of(const xmlXPathObject& value);
std::string string_of(xmlXPathObject& value);

// XPath's string functions, changed to format numbers by format_xpath_number. Null for any other name.
xmlXPathFunction find_string_function(void* data, const xmlChar* name, const xmlChar* uri);

// A clean context with a limit on work. One is dear to make, so each thread keeps those it has used.
class XPathContext {
 public:
  XPathContext();
  XPathContext(const XPathContext&) = delete;
  XPathContext& operator=(const XPathContext&) = delete;
  ~XPathContext();

  xmlXPathContext* get() const { return context_; }
  xmlXPathContext* operator->() const { return context_; }

 private:
  xmlXPathContext* context_;
};

// Many threads may run one at once. Compiling and running throw InputError, with the expression's position.
class XPathProgram {
 public:
  explicit XPathProgram(Expression expression, const NameRules& rules = {});

  XPathValue run(const XPathContext& context) const;

  [[noreturn]] void fail(const std::string& problem) const;
  const std::vector<std::string>& variables() const { return variables_; }

 private:
  using Code = std::unique_ptr<xmlXPathCompExpr, FreeWith<xmlXPathFreeCompExpr>>;

  Code compile() const;
  Code take_code() const;

  Expression expression_;
  std::vector<std::string> variables_;
  std::vector<xmlNs> declarations_;
  std::vector<xmlNs*> in_scope_;

  // libxml2 writes to compiled code while it runs it, so each evaluation borrows a copy for itself.
  mutable std::mutex mutex_;
  mutable std::vector<Code> idle_;
};

}  // namespace qcws::xml
