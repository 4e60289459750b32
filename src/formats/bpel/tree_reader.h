#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "formats/bpel/context.h"
#include "formats/bpel/link_table.h"

namespace qcws::formats {

// Turns the activities of a BPEL file into a tree, with their names as written.
class BpelTreeReader {
 public:
  BpelTreeReader(BpelContext& context, LinkTable& links) : context_(context), links_(links) {}

  Activity read_process(const xml::Node& process);

 private:
  using Node = xml::Node;

  // An activity that is being read.
  struct Draft {
    Activity activity;
    Behaviour behaviour;
    bpel::Construct construct;
    Ties ties;
  };

  // What an activity takes from those around it.
  struct Surroundings {
    bool suppresses_join_failure = false;
    bool exits_on_standard_fault = false;
    bool may_rethrow = false;
    bool may_compensate = false;
    bool may_repeat = false;
  };

  Draft begin(const Node& node) const;
  static Activity finish(Draft draft);

  // In tree_reader.cpp.
  Activity read_activity(const Node& written);
  Activity read_only_activity(const Node& holder);
  void read_content(const Node& node, Draft& draft);
  void read_basic(const Node& node, Draft& draft);
  void read_children(const Node& node, Activity::Kind kind, Draft& draft);
  void read_alternatives(const Node& node, Draft& draft);
  void read_step(const Node& node, Draft& draft);
  void read_branches(const Node& node, Draft& draft);
  void read_pick(const Node& node, Draft& draft);
  void read_loop(const Node& node, Draft& draft);
  void note_inbound(const Node& node);

  // In scope_reader.cpp.
  void read_scope(const Node& node, Draft& draft);
  void read_invoke(const Node& node, Draft& draft);
  void read_declarations(const Node& node, bpel::Scope& scope);
  void read_handlers(const std::vector<Node>& nodes, bpel::Scope& scope, Activity& holder);
  bpel::Scope::Handler read_handler_head(const Node& node);
  void read_catch(const Node& node, bpel::Scope::Handler& handler);
  void read_event(const Node& node);
  bpel::Compensate read_compensate(const Node& node);

  BpelContext& context_;
  LinkTable& links_;
  Surroundings around_;
  bool has_start_ = false;
  std::map<std::string, int> partner_counts_;  // by the name of a partner link
  std::set<std::string> scope_names_;          // of all that were read, invokes included
};

}  // namespace qcws::formats
