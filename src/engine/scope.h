#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "xml/template.h"
#include "xml/xpath.h"

namespace qcws::engine {

// An element, and what keeps its document alive.
struct Value {
  xml::Element element;  // null for an empty message
  std::shared_ptr<const void> owner;
};

// The variables of one run of a process or a sub-process.
class Scope {
 public:
  explicit Scope(const Value& input) { set("input", input); }

  // Within a sub-process, the step `caller/step` is `$step`.
  void set(std::string_view step, const Value& value);

  const xml::Variables& variables() const { return variables_; }

  // What `message` makes of the variables, or `fallback` if there is no template.
  std::string text_of(const std::optional<xml::Template>& message, const Value& fallback) const;
  Value value_of(const std::optional<xml::Template>& message, const Value& fallback) const;

 private:
  xml::Variables variables_;
  std::map<std::string, std::shared_ptr<const void>> owners_;
};

}  // namespace qcws::engine
