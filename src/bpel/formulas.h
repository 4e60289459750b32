#pragma once

#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <unordered_map>
#include <utility>

#include "xml/xpath_program.h"

namespace qcws::bpel {

// A compiled expression or query. One that does not compile faults when it is reached, as the standard has
// it.
struct Formula {
  Formula(Expression expression, bool is_query);

  Expression source;
  std::string problem;  // with its place; set if there are no readings

  // The first is as written. The standards leave the root of a typed part open, so an absolute query is also
  // read from inside that root, with and then without its first step.
  std::list<xml::XPathProgram> readings;
};

// The formulas of one process, found by the addresses of their expressions.
class Formulas {
 public:
  void add(const Expression& expression, bool is_query);  // only before threads share this

  // What was not added is compiled on first use.
  std::shared_ptr<const Formula> find(const Expression& expression, bool is_query) const;

  // For a text that is made while `around` runs.
  std::shared_ptr<const Formula> find_late(const Expression& around, const std::string& text,
                                           bool is_query) const;

 private:
  std::unordered_map<const Expression*, std::shared_ptr<const Formula>> added_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<int, std::string>, std::shared_ptr<const Formula>> late_;  // by line and text
};

}  // namespace qcws::bpel
