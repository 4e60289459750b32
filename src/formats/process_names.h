#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "formats/fields.h"
#include "formats/step_order.h"

namespace qcws::formats {

// The names that one process gives its activities, and the variables through which it uses them.
class ProcessNames {
 public:
  // The activity's name, or empty if it has none.
  std::string declare(const xml::Node& activity, const TreePath& path);

  // Notes variables that are read when the activity at `reader` starts; with no reader, after any step.
  void use(const std::vector<std::string>& variables, const Position& position,
           const std::optional<TreePath>& reader);

  // Refuses a variable that can never have a value where it is used.
  void check_uses(const Activity& body) const;

  // Gives each activity without a name one that is unique and safe in a URL.
  void name_the_rest(Activity& body) const;

 private:
  struct Use {
    std::string variable;
    Position position;
    std::optional<TreePath> reader;
  };

  UniqueNames declared_;
  std::map<std::string, TreePath> steps_;
  std::vector<Use> uses_;
};

}  // namespace qcws::formats
