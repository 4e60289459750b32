#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/input_error.h"
#include "model/requirements.h"
#include "model/units.h"

namespace qcws {
namespace bpel {
struct Construct;
struct Header;
}  // namespace bpel

// XPath 1.0, with the prefixes that were in scope where it was written.
struct Expression {
  std::string text;
  std::map<std::string, std::string> namespaces;
  Position position;
};

// A message with holes: a self-contained UTF-8 XML element whose one child element is the message.
struct MessageTemplate {
  std::string xml;
  Position position;
};

// What to send to a provider.
struct Call {
  std::string operation;
  std::optional<std::string> action;
  std::optional<MessageTemplate> request;  // unset: the response before it
};

// What running an activity needs and planning does not.
struct Behaviour {
  Call call;                         // invoke; a subprocess uses only `request`
  std::optional<Call> compensation;  // invoke
  // switch: one per child, unset for `otherwise`; while: one
  std::vector<std::optional<Expression>> conditions;
  std::string callee;                    // subprocess
  std::optional<MessageTemplate> reply;  // subprocess: the callee's
  Position position;
  std::shared_ptr<const bpel::Construct> bpel;  // null in the short form
};

// What binds an activity to others, beyond its siblings.
struct Ties {
  std::string partner;  // invoke: steps that name the same one go to one provider

  // Links, numbered within a process. A target starts once the source has ended, wherever that stands.
  std::vector<std::size_t> source_of;
  std::vector<std::size_t> target_of;
};

// One node of a process's tree.
struct Activity {
  enum class Kind {
    empty,
    invoke,  // a step
    wait,    // takes `duration` and nothing else
    sequence,
    flow,          // all children run, each once all its predecessors are done
    alternatives,  // the broker picks a route; a child may come next after any of its predecessors
    switch_,       // the data picks one child; a missing `otherwise` is a last, empty child
    while_,        // repeats its one child
    subprocess,    // its one child is the callee's body, with names prefixed `name/`
  };

  Kind kind = Kind::empty;
  std::string name;
  std::size_t id = 0;  // unique in its process and below Process::activity_count
  std::vector<Activity> children;
  std::vector<std::size_t> predecessors;  // `after` or `follows`, as indexes among its siblings

  std::string service_class;        // invoke
  Duration duration{};              // wait
  double probability = 1;           // as a child of a switch
  std::int64_t max_iterations = 1;  // while
  double expected_iterations = 1;   // while

  // Shared, so that the part of a tree that is still to run is cheap to copy. May be null when only planning.
  std::shared_ptr<const Behaviour> behaviour;

  std::shared_ptr<const Ties> ties;  // null if it has none
  bool is_handler = false;    // a child of a sequence whose steps get a provider but stay out of the totals
  bool is_parallel = false;   // while: all rounds run at once
  bool is_unbounded = false;  // while: no bound is known, so max_iterations is only a guess

  Position position() const { return behaviour ? behaviour->position : Position{}; }
};

struct Process {
  std::string name;
  std::string wsdl;  // a URL, or a path that opens from the working directory; may be empty
  Requirements requirements;
  Activity body;
  std::optional<MessageTemplate> reply;  // unset: the last response
  std::size_t activity_count = 0;
  std::shared_ptr<const bpel::Header> bpel;  // null in the short form
  std::vector<std::string> warnings;         // each begins with its place
};

// Gives every activity its id, parents before children, and sets `activity_count`.
void number_activities(Process& process);

// Whether `activity` is `part` or stands below it.
bool lies_within(const Activity& activity, const Activity& part);

// Calls `visit` on `activity` and everything below it, parents before children.
template <typename Tree, typename Visit>
void for_each_activity(Tree& activity, const Visit& visit) {
  visit(activity);
  for (auto& child : activity.children) for_each_activity(child, visit);
}

}  // namespace qcws
