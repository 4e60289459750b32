#pragma once

// BPEL's links: what they make an activity wait for, and their status as a process runs.

#include <cstddef>
#include <functional>
#include <map>
#include <vector>

#include "engine/strand.h"
#include "formats/bpel/syntax.h"

namespace qcws::engine {

// What a BPEL activity is, or null if it is something else.
template <typename What>
const What* construct_as(const Activity& activity) {
  return std::get_if<What>(&activity.behaviour->bpel->what);
}

// The control dependencies of a process, which must outlive it.
class LinkGraph {
 public:
  explicit LinkGraph(const Process& process);

  bool has_links() const { return !sources_.empty(); }
  const Activity& source_of(std::size_t link) const { return *sources_.at(link); }

  // The links whose targets are within `part` and whose sources are not.
  std::vector<std::size_t> entering(const Activity& part) const;

  // Goes back from the end of `activity` through all that must come before it, and on through each link for
  // which `follow` gives true.
  void trace_back(const Activity& activity, const std::function<bool(std::size_t)>& follow) const;

  // Whether something within `later` waits, through links, for something within `earlier`.
  bool depends_on(const Activity& later, const Activity& earlier) const;

 private:
  std::vector<const Activity*> parents_;  // by activity id
  std::map<std::size_t, const Activity*> sources_;
};

// The links of one run of a flow, and through `outer` those of the flows around it.
class Links {
 public:
  enum class Status {
    open,
    taken,
    not_taken,
    dead,  // its source will not run; it counts as not taken once all that the source waited for is known
  };

  struct Link {
    Status status = Status::open;
    Waitlist waiting;
  };

  Links(const bpel::Flow& flow, Links* outer);

  // For an isolated scope: the status of links that leave it is held back until release().
  Links(const Activity& scope, Links& outer);
  void release();

  // Only the first status counts. The link of a flow that is not running is ignored.
  void set(std::size_t link, Status status);

  // Dead-path elimination: nothing more within `part` will run.
  void abandon(const Activity& part);

  bool is_taken(std::size_t link);

  // The open link that keeps the status of `link` from being known, or null.
  Link* blocker_of(std::size_t link, const LinkGraph& graph);

 private:
  Link* find(std::size_t link);

  Links* outer_;
  std::map<std::size_t, Link> links_;  // its own, or those held back
};

}  // namespace qcws::engine
