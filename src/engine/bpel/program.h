#pragma once

#include <memory>
#include <vector>

#include "bpel/data.h"
#include "engine/bpel/links.h"

namespace qcws::engine {

// What running a BPEL process needs beyond its tree, which must outlive it.
class BpelProgram {
 public:
  // An operation on a partner link.
  struct Use {
    const bpel::PartnerLink* link = nullptr;
    const bpel::Operation* operation = nullptr;

    bool operator==(const Use&) const = default;
  };

  // Throws InputError.
  BpelProgram(const Process& process, const std::shared_ptr<const bpel::Definitions>& definitions);

  const bpel::Data& data() const { return data_; }
  const LinkGraph& graph() const { return graph_; }
  const std::vector<const bpel::Operation*>& starts() const { return starts_; }

  // One for a receive, a reply or an invoke, and one for each message of a pick.
  const std::vector<Use>& uses(const Activity& activity) const { return uses_[activity.id]; }

 private:
  using Visible = std::vector<const bpel::PartnerLink*>;  // the innermost last

  void resolve(const Activity& activity, const bpel::Definitions& definitions, Visible& visible);

  bpel::Data data_;
  LinkGraph graph_;
  std::vector<std::vector<Use>> uses_;
  std::vector<const bpel::Operation*> starts_;
};

}  // namespace qcws::engine
