#pragma once

#include <map>
#include <memory>
#include <optional>

#include "bpel/data.h"
#include "bpel/formulas.h"
#include "bpel/schema_types.h"
#include "bpel/stylesheet.h"
#include "bpel/validator.h"

namespace qcws::bpel {

// All that is prepared for a process's data when it is deployed.
struct Data::Compiled {
  Compiled(const Process& process, std::shared_ptr<const Definitions> imported);

  // A message's parts, or else one part with no name.
  std::vector<Part> parts_of(const Type& type) const;

  Dialect dialect;
  std::shared_ptr<const Definitions> definitions;
  SchemaTypes types;
  Formulas formulas;
  std::map<std::string, Stylesheet, std::less<>> stylesheets;  // by the URI that the process gives
  std::map<const Scope*, Assign> initial_values;
  std::optional<Validator> validator;  // if the process validates

 private:
  class Collector;

  std::vector<std::shared_ptr<const Behaviour>> behaviours_;  // own the expressions that `formulas` knows
};

}  // namespace qcws::bpel
