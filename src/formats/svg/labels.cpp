#include "formats/svg/labels.h"

#include <variant>

#include <fmt/format.h>

#include "formats/bpel/syntax.h"
#include "xml/text.h"

namespace qcws::formats::svg {
namespace {

// Null in the short form, and for another construct.
template <typename Construct>
const Construct* as_bpel(const Activity& activity) {
  const bool is_bpel = activity.behaviour && activity.behaviour->bpel;
  return is_bpel ? std::get_if<Construct>(&activity.behaviour->bpel->what) : nullptr;
}

bool is_bpel_if(const Activity& choice) {
  return choice.behaviour && choice.behaviour->bpel && choice.behaviour->bpel->is_if;
}

std::string condition_of(const Activity& activity, std::size_t index) {
  if (!activity.behaviour || index >= activity.behaviour->conditions.size()) return {};
  const std::optional<Expression>& condition = activity.behaviour->conditions[index];
  return condition ? fmt::format("{}", fmt::join(xml::split_words(condition->text), " ")) : "";
}

// With a space before it. Empty for one that the reader made up, which would tell the user nothing.
std::string written_name(const Activity& activity) {
  constexpr std::string_view digits = "0123456789";
  const std::string& name = activity.name;
  const std::string stem = "/" + name.substr(0, name.find_last_not_of(digits) + 1);
  return name.empty() || stem.ends_with("/activity-") ? "" : " " + name;
}

std::string_view basic_keyword(const Activity& activity) {
  if (as_bpel<bpel::Receive>(activity) != nullptr) return "receive";
  if (as_bpel<bpel::Reply>(activity) != nullptr) return "reply";
  if (as_bpel<bpel::Assign>(activity) != nullptr) return "assign";
  if (as_bpel<bpel::Validate>(activity) != nullptr) return "validate";
  if (as_bpel<bpel::Throw>(activity) != nullptr) return "throw";
  if (as_bpel<bpel::Rethrow>(activity) != nullptr) return "rethrow";
  if (as_bpel<bpel::Exit>(activity) != nullptr) return "exit";
  if (as_bpel<bpel::Compensate>(activity) != nullptr) return "compensate";
  if (as_bpel<bpel::Wait>(activity) != nullptr) return "wait";
  return written_name(activity).empty() && !activity.ties ? "" : "empty";
}

std::string loop_label(const Activity& loop, const std::string& name) {
  std::string label = as_bpel<bpel::ForEach>(loop) != nullptr       ? "forEach"
                      : as_bpel<bpel::RepeatUntil>(loop) != nullptr ? "repeatUntil"
                                                                    : "while";
  const std::string condition = condition_of(loop, 0);
  label += name.empty() && !condition.empty() ? " " + condition : name;
  return fmt::format("{} · {} {}×{}", label, loop.is_unbounded ? "planned as" : "up to", loop.max_iterations,
                     loop.is_parallel ? " at once" : "");
}

}  // namespace

std::string label_of(const Activity& activity) {
  using Kind = Activity::Kind;
  const std::string name = written_name(activity);
  switch (activity.kind) {
    case Kind::empty:
      return fmt::format("{}{}", basic_keyword(activity), name);
    case Kind::invoke:
      return activity.name;
    case Kind::wait:
      return fmt::format("wait{} {}", name, format_duration(activity.duration));
    case Kind::sequence:
      return (as_bpel<bpel::Scope>(activity) != nullptr ? "scope" : "sequence") + name;
    case Kind::flow:
      return fmt::format("flow{} · in parallel", name);
    case Kind::alternatives:
      return fmt::format("alternatives{} · the broker picks a route", name);
    case Kind::switch_:
      if (is_bpel_if(activity)) return "if" + name;
      return (as_bpel<bpel::Pick>(activity) != nullptr ? "pick" : "switch") + name;
    case Kind::while_:
      return loop_label(activity, name);
    case Kind::subprocess:
      return fmt::format("{} · process {}", activity.name,
                         activity.behaviour ? activity.behaviour->callee : "");
  }
  return {};
}

std::string branch_label(const Activity& choice, std::size_t child) {
  std::string when = condition_of(choice, child);
  if (const auto* pick = as_bpel<bpel::Pick>(choice))
    when = child < pick->messages.size() ? "onMessage " + pick->messages[child].use.operation : "onAlarm";
  if (when.empty()) when = is_bpel_if(choice) ? "else" : "otherwise";
  return fmt::format("{} · {:.3g}%", when, 100 * choice.children[child].probability);
}

std::string handler_label(const Activity& scope, std::size_t child) {
  using Kind = bpel::Scope::Handler::Kind;
  const auto* written = as_bpel<bpel::Scope>(scope);
  if (written == nullptr || child == 0 || child > written->handlers.size()) return "handler";
  const bpel::Scope::Handler& handler = written->handlers[child - 1];
  switch (handler.kind) {
    case Kind::catch_:
      return handler.fault ? "catch " + handler.fault->local_name : "catch";
    case Kind::catch_all:
      return "catchAll";
    case Kind::compensation:
      return "compensationHandler";
    case Kind::termination:
      return "terminationHandler";
    case Kind::alarm:
      return "onAlarm";
    case Kind::message:
      return "onEvent";
  }
  return {};
}

}  // namespace qcws::formats::svg
