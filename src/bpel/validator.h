#pragma once

#include <memory>
#include <optional>
#include <string>

#include "bpel/definitions.h"
#include "bpel/value.h"

struct _xmlSchema;

namespace qcws::bpel {

// All the schemas of a deployment as one. It reads no file and no URL, and any thread may use it.
class Validator {
 public:
  Validator(const Definitions& definitions, const Position& needed_at);  // throws InputError

  // What is wrong with a value of that element or schema type, if anything.
  std::optional<std::string> problem_with(const Tree& tree, const Type& type) const;

 private:
  std::shared_ptr<_xmlSchema> schema_;
};

}  // namespace qcws::bpel
