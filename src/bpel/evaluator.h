#pragma once

#include <exception>
#include <optional>
#include <span>
#include <string>

#include "bpel/workspace.h"

namespace qcws::bpel {

// Runs expressions and queries with BPEL's variables and functions. The nodes that it gives live as long as
// the workspace. It throws Fault or Exhausted.
class Evaluator {
 public:
  enum class Use { reading, writing };

  // For writing, the first variable that it meets is the target, and its nodes may be changed.
  explicit Evaluator(Workspace& workspace, Use use = Use::reading, const LinkStatus* links = nullptr)
      : workspace_(workspace), use_(use), links_(links) {}

  xml::XPathValue evaluate(const Expression& expression);
  xml::XPathValue select(const Slot& slot, const std::optional<Expression>& query);
  xml::XPathValue select_property(const std::string& variable, const xml::QName& property);

  // The variable or part that it met first.
  const std::optional<Slot>& subject() const { return subject_; }

 private:
  using Arguments = std::span<const xml::XPathValue>;
  using Function = xml::XPathValue (Evaluator::*)(Arguments);

  static xmlXPathObject* look_up_variable(void* self, const xmlChar* name, const xmlChar* uri);
  static xmlXPathFunction look_up_function(void* self, const xmlChar* name, const xmlChar* uri);
  template <Function Body>
  static void call(xmlXPathParserContext* parser, int count);

  xml::XPathValue run(const Formula& formula, const xml::XPathProgram& reading, xmlNode* node);
  xml::XPathValue run_query(const Slot& slot, const Formula& query);
  xmlNode* open(const Slot& slot);
  xml::XPathValue variable(const std::string& name);
  xml::XPathValue value_of(const Slot& slot);
  xml::XPathValue link_status(const std::string& link) const;

  xml::XPathValue get_variable_property(Arguments arguments);
  xml::XPathValue get_variable_data(Arguments arguments);
  xml::XPathValue get_link_status(Arguments arguments);
  xml::XPathValue do_xsl_transform(Arguments arguments);

  xml::XPathValue one_node(xml::XPathValue value, const std::string& function) const;
  xml::QName resolve(const std::string& name) const;
  [[noreturn]] void misuse(const std::string& problem) const;
  Fault language_fault(const std::string& problem_with_place) const;

  Workspace& workspace_;
  Use use_;
  const LinkStatus* links_;
  std::optional<Slot> subject_;
  const Formula* running_ = nullptr;
  std::exception_ptr failure_;  // which cannot pass through libxml2
};

}  // namespace qcws::bpel
