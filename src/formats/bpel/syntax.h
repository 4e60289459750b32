#pragma once

// What a BPEL file says beyond the shape of its tree, alike for all three dialects.
// Each construct names the kind of Activity that carries it, and what that activity's children are.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "model/process.h"
#include "xml/document.h"

namespace qcws::bpel {

enum class Dialect { v2_0, draft_2004, v1_1 };

// Of a dialect's executable processes, standard faults and functions.
constexpr std::string_view standard_namespace(Dialect dialect) {
  if (dialect == Dialect::v1_1) return "http://schemas.xmlsoap.org/ws/2003/03/business-process/";
  if (dialect == Dialect::draft_2004) return "http://schemas.xmlsoap.org/ws/2004/03/business-process/";
  return "http://docs.oasis-open.org/wsbpel/2.0/process/executable";
}

struct Type {
  enum class Kind { message, element, schema_type };

  Kind kind = Kind::message;
  xml::QName name;
};

// A `from` or a `to`.
struct Operand {
  enum class Kind { variable, property, partner_link, expression, literal };

  Kind kind = Kind::variable;
  std::string name;  // of the variable or the partner link
  std::string part;  // may be empty
  xml::QName property;
  bool is_my_role = false;               // partner_link
  std::optional<Expression> expression;  // for a variable, its query
  std::string literal;                   // a self-contained UTF-8 element whose content is the value
  Position position;
};

struct Copy {
  Operand from;
  Operand to;
  bool keeps_source_name = false;
  bool ignores_missing_source = false;
  Position position;
};

struct Variable {
  std::string name;
  Type type;
  std::optional<Operand> initial_value;
  Position position;
};

struct PartnerLink {
  std::string name;
  xml::QName type;
  std::string my_role;       // may be empty
  std::string partner_role;  // may be empty
  std::string partner;       // as in Ties::partner
  Position position;
};

// Where a message comes from or goes to: one variable, a variable for each part, or neither.
struct MessageData {
  struct Part {
    std::string name;
    std::string variable;
  };

  std::string variable;
  std::vector<Part> parts;
};

struct OperationUse {
  std::string partner_link;
  std::string operation;
  std::string message_exchange;  // may be empty
};

// Either a duration or a deadline; an alarm may have neither.
struct Timing {
  std::optional<Expression> duration;
  std::optional<Expression> deadline;
};

// Carried by `empty`, with no children.
struct Receive {
  OperationUse use;
  MessageData message;
  bool creates_instance = false;
  Position position;
};
struct Reply {
  OperationUse use;
  MessageData message;
  std::optional<xml::QName> fault;
};
struct Assign {
  std::vector<Copy> copies;
  bool validates = false;
};
struct Validate {
  std::vector<std::string> variables;
};
struct Throw {
  xml::QName fault;
  std::string variable;  // may be empty
};
struct Rethrow {};
struct Exit {};
struct Compensate {
  std::string target;  // a scope's name as written; empty for all
};

// Carried by `invoke`. One with handlers stands inside a Scope of its name.
struct Invoke {
  OperationUse use;
  MessageData input;
  MessageData output;
};

// Carried by `wait` if its duration is a constant, and otherwise by `empty`.
struct Wait {
  Timing timing;
};

// Carried by `switch_`, with one child for each of `messages` and then one for each of `alarms`.
// An `if` or a `switch` needs only Behaviour::conditions.
struct Pick {
  std::vector<Receive> messages;
  std::vector<Timing> alarms;
};

// Carried by `while_`. A `while` or a `repeatUntil` has its condition in Behaviour::conditions.
struct While {};
struct RepeatUntil {};
struct ForEach {
  std::string counter;
  Expression first;
  Expression last;
  std::optional<Expression> branches;  // of its completion condition
  bool counts_only_successes = false;
};

// Carried by `flow`.
struct Flow {
  struct Link {
    std::string name;
    std::size_t id = 0;
  };

  std::vector<Link> links;  // that it declares
};

// Carried by `sequence`; the process itself is one. The first child is its activity, and each further child
// is a handler's, in the order of `handlers`.
struct Scope {
  struct Handler {
    enum class Kind { catch_, catch_all, compensation, termination, alarm, message };

    Kind kind = Kind::catch_;
    std::optional<xml::QName> fault;
    std::string fault_variable;      // may be empty
    std::optional<Type> fault_type;  // unset in BPEL4WS 1.1, where that variable is declared outside
    Timing timing;                   // alarm
    std::optional<Expression> repeats_every;
    Position position;
  };

  std::string name;  // as written; may be empty
  std::vector<PartnerLink> partner_links;
  std::vector<Variable> variables;
  std::vector<std::string> message_exchanges;
  std::vector<Handler> handlers;
  bool is_isolated = false;
  bool exits_on_standard_fault = false;  // inherited where it is not written
};

// In Behaviour::bpel, for every activity of a BPEL process.
struct Construct {
  struct Target {
    std::string name;
    std::size_t link = 0;
  };
  struct Source {
    std::size_t link = 0;
    std::optional<Expression> condition;
  };

  // The first stands for `empty`, `sequence`, `if` and `switch`.
  std::variant<std::monostate, Receive, Reply, Assign, Validate, Throw, Rethrow, Exit, Compensate, Invoke,
               Wait, Pick, While, RepeatUntil, ForEach, Flow, Scope>
      what;
  std::vector<Target> targets;
  std::vector<Source> sources;
  std::optional<Expression> join_condition;
  bool suppresses_join_failure = false;  // inherited where it is not written
  bool is_if = false;                    // and not `switch`, which means the same
};

struct Import {
  std::string namespace_uri;
  std::string location;  // as written; may be empty
  std::string type;
  Position position;
};

// Something that can be planned but not run.
struct Obstacle {
  enum class Kind { long_running, unsupported };

  Kind kind = Kind::unsupported;
  std::string construct;  // for a message, such as "a second <receive>"
  Position position;
};

// In Process::bpel.
struct Header {
  Dialect dialect = Dialect::v2_0;
  std::string target_namespace;
  std::vector<Import> imports;
  std::vector<Obstacle> obstacles;  // in the file's order
  std::size_t link_count = 0;
};

}  // namespace qcws::bpel
