#include "engine/bpel/program.h"

#include <algorithm>

#include <fmt/core.h>

namespace qcws::engine {

BpelProgram::BpelProgram(const Process& process, const std::shared_ptr<const bpel::Definitions>& definitions)
    : data_(process, definitions), graph_(process), uses_(process.activity_count) {
  Visible visible;
  resolve(process.body, *definitions, visible);
  if (starts_.empty()) throw InputError(process.body.position(), "no <receive> or <pick> starts the process");
}

void BpelProgram::resolve(const Activity& activity, const bpel::Definitions& definitions, Visible& visible) {
  const Position position = activity.position();
  const auto add = [&](const bpel::OperationUse& use, bool is_my_role) {
    const auto found = std::find_if(visible.rbegin(), visible.rend(),
                                    [&](const auto* link) { return link->name == use.partner_link; });
    if (found == visible.rend())
      throw InputError(position, fmt::format("no partner link '{}' is declared here", use.partner_link));
    const bpel::PartnerLink& link = **found;
    const std::string& role = is_my_role ? link.my_role : link.partner_role;
    if (role.empty()) {
      throw InputError(position, fmt::format("partner link '{}' has no {}", link.name,
                                             is_my_role ? "myRole" : "partnerRole"));
    }
    const bpel::Operation* operation = &definitions.operation(link, role, use.operation, position);
    uses_[activity.id].push_back({&link, operation});
    return operation;
  };
  const auto refuse_one_way = [&](const bpel::Operation* operation) {
    if (operation->output != nullptr) return;
    throw InputError(position,
                     fmt::format("operation '{}' is one-way, and has no response", operation->name));
  };

  const std::size_t outer_count = visible.size();
  if (const auto* scope = construct_as<bpel::Scope>(activity)) {
    for (const bpel::PartnerLink& link : scope->partner_links) visible.push_back(&link);
  } else if (const auto* receive = construct_as<bpel::Receive>(activity)) {
    starts_.push_back(add(receive->use, true));
  } else if (const auto* pick = construct_as<bpel::Pick>(activity)) {
    for (const bpel::Receive& message : pick->messages) starts_.push_back(add(message.use, true));
  } else if (const auto* reply = construct_as<bpel::Reply>(activity)) {
    refuse_one_way(add(reply->use, true));
  } else if (const auto* invoke = construct_as<bpel::Invoke>(activity)) {
    const bpel::Operation* operation = add(invoke->use, false);
    if (!invoke->output.variable.empty() || !invoke->output.parts.empty()) refuse_one_way(operation);
  }
  for (const Activity& child : activity.children) resolve(child, definitions, visible);
  visible.resize(outer_count);
}

}  // namespace qcws::engine
