#include "formats/process_names.h"

#include <algorithm>
#include <cctype>

#include <fmt/format.h>

#include "xml/text.h"

namespace qcws::formats {
namespace {

constexpr std::string_view input_variable = "input";

std::string stem_for(const Activity& activity) {
  const bool is_subprocess = activity.kind == Activity::Kind::subprocess;
  if (activity.kind != Activity::Kind::invoke && !is_subprocess) return "activity";
  const std::string& called = is_subprocess ? activity.behaviour->callee : activity.service_class;
  const auto safe = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_'; };
  return std::ranges::all_of(called, safe) ? called : "step";
}

}  // namespace

std::string ProcessNames::declare(const xml::Node& activity, const TreePath& path) {
  std::string name = activity.optional("name", parse_segment_name).value_or("");
  if (name.empty()) return name;
  declared_.add(name, activity);
  if (activity.name() == "invoke") {
    if (name == input_variable)
      activity.fail("name", "a step cannot be named 'input': $input is the request");
    steps_.emplace(name, path);
  }
  return name;
}

void ProcessNames::use(const std::vector<std::string>& variables, const Position& position,
                       const std::optional<TreePath>& reader) {
  for (const std::string& variable : variables) {
    if (variable != input_variable) uses_.push_back({variable, position, reader});
  }
}

void ProcessNames::check_uses(const Activity& body) const {
  for (const Use& use : uses_) {
    const auto step = steps_.find(use.variable);
    if (step == steps_.end()) {
      xml::Names known{input_variable};
      for (const auto& [name, path] : steps_) known.push_back(name);
      throw InputError(use.position, xml::unknown_name("variable", use.variable, known));
    }
    if (use.reader && !can_run_before(body, step->second, *use.reader)) {
      throw InputError(
          use.position,
          fmt::format("${0} has no value here: the step '{0}' does not run before this", use.variable));
    }
  }
}

void ProcessNames::name_the_rest(Activity& body) const {
  std::map<std::string, int> counts;
  for_each_activity(body, [&](Activity& activity) {
    if (!activity.name.empty()) return;
    const std::string stem = stem_for(activity);
    do {
      activity.name = fmt::format("{}-{}", stem, ++counts[stem]);
    } while (declared_.contains(activity.name));
  });
}

}  // namespace qcws::formats
