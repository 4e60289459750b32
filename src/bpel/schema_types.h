#pragma once

#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "bpel/definitions.h"

namespace qcws::bpel {

// XML Schema has forms that XPath's number() does not, such as +1, 1e3 and INF. NaN if it is no number.
double schema_number(std::string_view text);

// How XPath sees a value.
enum class Shape { element, boolean, number, string };

// What expressions and copies need to know of the schemas, which need not be complete or valid for this.
class SchemaTypes {
 public:
  explicit SchemaTypes(const Definitions& definitions);

  Shape shape_of(const Type& type) const;
  bool may_stand_for(const xml::QName& element, const xml::QName& head) const;  // by substitution groups

 private:
  using Key = std::pair<std::string, std::string>;

  void read(xml::Element schema, const std::string& target_namespace);

  std::map<Key, xml::QName> bases_;  // of simple types
  std::map<Key, xml::QName> heads_;
};

}  // namespace qcws::bpel
