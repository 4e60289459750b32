#include "engine/program.h"

namespace qcws::engine {
namespace {

std::optional<xml::Template> compile(const std::optional<MessageTemplate>& source) {
  if (!source) return std::nullopt;
  return xml::Template(*source);
}

}  // namespace

Program::Program(Process process)
    : process_(std::move(process)), compiled_(process_.activity_count), reply_(compile(process_.reply)) {
  for_each_activity(process_.body, [this](const Activity& activity) {
    if (!activity.behaviour) return;
    compiled_[activity.id].request = compile(activity.behaviour->call.request);
    compiled_[activity.id].reply = compile(activity.behaviour->reply);
    for (const std::optional<Expression>& condition : activity.behaviour->conditions) {
      compiled_[activity.id].conditions.emplace_back(condition);
    }
  });
}

}  // namespace qcws::engine
