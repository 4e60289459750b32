#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "bpel/compiled_data.h"
#include "bpel/meter.h"
#include "bpel/tree.h"

namespace qcws::bpel {

// Where one tree stands: a variable, or a part of a message variable.
struct Slot {
  std::string variable;
  std::string part;
  Type type;
  Shape shape = Shape::element;

  std::string describe() const;
};

// What a piece of work would write to the variables.
struct Changes {
  void commit(Variables& variables);

  // By variable, then by part. A null tree makes the part uninitialized.
  std::map<std::string, std::map<std::string, Tree>> parts;
  std::map<std::string, Variables::Partner> partners;
};

// The variables as one piece of work sees them. What it writes stays here, so that a fault undoes it all.
class Workspace {
 public:
  Workspace(const Data::Compiled& process, Variables& variables, Meter* limits, const Position& place)
      : compiled(process), meter(limits), position(&place), variables_(variables) {}

  [[noreturn]] void fail(std::string_view fault, const std::string& reason) const;

  const Type& type_of(const std::string& variable) const;
  bool is_message(const std::string& variable) const { return type_of(variable).kind == Type::Kind::message; }
  bool declares(std::string_view variable) const { return variables_.find(variable) != nullptr; }
  Slot slot(const std::string& variable, const std::string& part) const;

  Tree find(const std::string& variable, const std::string& part) const;  // null if it is uninitialized
  Tree read(const Slot& slot);                                            // lives as long as this does
  Tree edit(const Slot& slot);  // a tree that may be changed, which is empty if there was none
  void put(const std::string& variable, const std::string& part, Tree tree);

  const Variables::Partner& partner(const std::string& link) const;
  void put(Variables::Partner partner);

  // Keeps a tree alive. Throws Exhausted if it is too large for the meter's allowance.
  const Tree& hold(Tree tree);

  const Changes& changes() const { return changes_; }
  Changes take_changes();  // faults if a value has outgrown its limits

  const Data::Compiled& compiled;
  Meter* meter;              // null only for work that evaluates nothing
  const Position* position;  // for faults

 private:
  Variables& variables_;
  Changes changes_;
  std::vector<Tree> held_;
  std::vector<Tree> own_;  // those that nothing else refers to
};

// The name of the root of a new tree for a value.
xml::QName root_name(const Type& type, const std::string& name);

}  // namespace qcws::bpel
