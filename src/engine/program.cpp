#include "engine/program.h"

namespace qcws::engine {
namespace {

std::optional<xml::Template> compile(const std::optional<MessageTemplate>& source) {
  if (!source) return std::nullopt;
  return xml::Template(*source);
}

std::string operation_of(const Call& call) {
  if (!call.operation.empty() || !call.request) return call.operation;
  const xml::Document holder = xml::Document::parse(call.request->xml);
  const xml::Element message = holder.root().first_child();
  return message.is(xml::qcws_namespace, "copy") ? "" : std::string(message.local_name());
}

}  // namespace

Program::Program(Process process)
    : process_(std::move(process)),
      compiled_(process_.activity_count),
      operations_(process_.activity_count),
      reply_(compile(process_.reply)) {
  for_each_activity(process_.body, [this](const Activity& activity) {
    if (!activity.behaviour) return;
    compiled_[activity.id].request = compile(activity.behaviour->call.request);
    operations_[activity.id] = operation_of(activity.behaviour->call);
    if (const auto& undoing = activity.behaviour->compensation)
      compiled_[activity.id].compensation = compile(undoing->request);
    compiled_[activity.id].reply = compile(activity.behaviour->reply);
    for (const std::optional<Expression>& condition : activity.behaviour->conditions) {
      compiled_[activity.id].conditions.emplace_back(condition);
    }
  });
}

}  // namespace qcws::engine
