#pragma once

#include <string_view>
#include <vector>

#include "broker/lease.h"
#include "model/process.h"

namespace qcws::engine {

// The steps of a process, and how they stand to each other. It refers to the process.
class StepIndex {
 public:
  explicit StepIndex(const Process& process);

  // In the process's order.
  const std::vector<const Activity*>& steps() const { return steps_; }

  // Throws InputError.
  const Activity& named(std::string_view name) const;

  // The step that a call to the class most likely means. `taken` are those that other calls are at.
  // Throws InputError.
  const Activity& next_due(broker::Lease& lease, std::string_view service_class, std::string_view operation,
                           const std::vector<const Activity*>& taken) const;

  bool may_overlap(const Activity& one, const Activity& other) const;
  bool are_alternatives(const Activity& one, const Activity& other) const;

 private:
  // Where the ways to two steps part. The parent is null if they are the same step.
  struct Fork {
    const Activity* parent = nullptr;
    const Activity* one = nullptr;
    const Activity* other = nullptr;
  };

  bool may_recur(const Activity& step) const;
  // Of the step and those around it. Null if none has the property.
  const Activity* outermost(const Activity& step, bool Activity::*property) const;
  Fork fork_of(const Activity& one, const Activity& other) const;
  bool is_on_route(const broker::Lease& lease, const Activity& step) const;

  const Process& process_;
  std::vector<const Activity*> steps_;
  std::vector<const Activity*> parents_;  // by id
};

}  // namespace qcws::engine
