#include "engine/program.h"

#include "engine/bpel/program.h"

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

Program::Program(Process process, std::shared_ptr<const bpel::Definitions> definitions)
    : process_(std::move(process)),
      definitions_(std::move(definitions)),
      compiled_(process_.activity_count),
      operations_(process_.activity_count),
      reply_(compile(process_.reply)) {
  for_each_activity(process_.body, [this](const Activity& activity) {
    if (!activity.behaviour) return;
    if (process_.bpel) {
      const auto* invoke = activity.behaviour->bpel ? construct_as<bpel::Invoke>(activity) : nullptr;
      if (invoke != nullptr) operations_[activity.id] = invoke->use.operation;
      return;
    }
    if (activity.behaviour->bpel)
      throw InputError(activity.position(),
                       "a BPEL process can be planned as a sub-process, but not run as one");
    compiled_[activity.id].request = compile(activity.behaviour->call.request);
    operations_[activity.id] = operation_of(activity.behaviour->call);
    if (const auto& undoing = activity.behaviour->compensation)
      compiled_[activity.id].compensation = compile(undoing->request);
    compiled_[activity.id].reply = compile(activity.behaviour->reply);
    for (const std::optional<Expression>& condition : activity.behaviour->conditions) {
      compiled_[activity.id].conditions.emplace_back(condition);
    }
  });
  if (!process_.bpel || !definitions_) return;
  bpel_ = std::make_shared<const BpelProgram>(process_, definitions_);
  starts_ = bpel_->starts();
}

}  // namespace qcws::engine
