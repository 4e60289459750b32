#include "formats/control_flow.h"

#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "formats/step_order.h"
#include "xml/text.h"

namespace qcws::formats {

void check_max_iterations(const xml::Node& loop, std::int64_t count) {
  if (count >= 1 && count <= most_iterations) return;
  loop.fail("maxIterations", fmt::format("maxIterations: must be from 1 to {}", most_iterations));
}

void read_order(const std::vector<xml::Node>& nodes, std::string_view attribute,
                std::vector<Activity>& siblings) {
  std::map<std::string_view, std::size_t> indexes;
  xml::Names known;
  for (std::size_t i = 0; i < siblings.size(); ++i) {
    if (siblings[i].name.empty()) continue;
    indexes.emplace(siblings[i].name, i);
    known.push_back(siblings[i].name);
  }
  for (std::size_t i = 0; i < siblings.size(); ++i) {
    const std::string list = nodes[i].optional(attribute).value_or(
        nodes[i].element().attribute(attribute, xml::qcws_namespace).value_or(""));
    std::vector<std::size_t>& predecessors = siblings[i].predecessors;
    for (const std::string_view name : xml::split_words(list)) {
      const auto found = indexes.find(name);
      if (found == indexes.end()) {
        nodes[i].fail(attribute, fmt::format("{}: {}", attribute, xml::unknown_name("sibling", name, known)));
      }
      if (std::ranges::count(predecessors, found->second) == 0) predecessors.push_back(found->second);
    }
  }
  const std::vector<std::size_t> cycle = find_cycle(siblings);
  if (cycle.empty()) return;
  std::string ring;
  for (const std::size_t index : cycle) ring += fmt::format("{} {} ", siblings[index].name, attribute);
  nodes[cycle.front()].fail(attribute, "a cycle: " + ring + siblings[cycle.front()].name);
}

void set_probabilities(const xml::Node& node, const std::vector<std::optional<double>>& given,
                       std::vector<Activity>& branches) {
  constexpr double tolerance = 1e-9;
  double total = 0;
  for (const std::optional<double>& probability : given) total += probability.value_or(0);
  const auto sharing = static_cast<double>(std::ranges::count(given, std::optional<double>()));
  if (total > 1 + tolerance || (sharing == 0 && total < 1 - tolerance)) {
    node.fail(fmt::format("the branches' probabilities total {:.10g}, and must total 1", total));
  }
  const double share = sharing == 0 || total > 1 - probability_tolerance ? 0 : (1 - total) / sharing;
  for (std::size_t i = 0; i < branches.size(); ++i) branches[i].probability = given[i].value_or(share);
}

}  // namespace qcws::formats
