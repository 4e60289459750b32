#include "formats/bpel/link_table.h"

#include <algorithm>
#include <ranges>

#include <fmt/format.h>

#include "formats/bpel/expression_reader.h"
#include "formats/bpel/vocabulary.h"
#include "formats/step_order.h"

namespace qcws::formats {
namespace {

// Where one end of a link stands.
struct LinkEnd {
  Activity* activity = nullptr;
  Activity* parent = nullptr;
  const Activity* handler = nullptr;  // the innermost around it
};

// The start and the end of each activity, with what each waits for as its predecessors.
class EventOrder {
 public:
  EventOrder(Process& process, std::size_t link_count)
      : events(2 * process.activity_count), sources(link_count), targets(link_count) {
    add({&process.body});
    for (std::size_t link = 0; link < link_count; ++link) {
      order(end_of(*sources[link].activity), start_of(*targets[link].activity));
    }
  }

  static std::size_t start_of(const Activity& activity) { return 2 * activity.id; }
  static std::size_t end_of(const Activity& activity) { return 2 * activity.id + 1; }

  std::vector<Activity> events;
  std::vector<LinkEnd> sources;
  std::vector<LinkEnd> targets;

 private:
  void order(std::size_t earlier, std::size_t later) { events[later].predecessors.push_back(earlier); }

  void add(const LinkEnd& place) {
    Activity& activity = *place.activity;
    if (activity.ties) {
      for (const std::size_t link : activity.ties->source_of) sources[link] = place;
      for (const std::size_t link : activity.ties->target_of) targets[link] = place;
    }
    order(start_of(activity), end_of(activity));
    for (std::size_t i = 0; i < activity.children.size(); ++i) {
      Activity& child = activity.children[i];
      order(start_of(activity), start_of(child));
      order(end_of(child), end_of(activity));
      if (activity.kind == Activity::Kind::sequence && i > 0) {
        order(end_of(activity.children[child.is_handler ? 0 : i - 1]), start_of(child));
      }
      for (const std::size_t before : child.predecessors) {
        order(end_of(activity.children[before]), start_of(child));
      }
      add({&child, &activity, child.is_handler ? &child : place.handler});
    }
  }
};

// BPEL4WS 1.1 has no list around them.
std::vector<xml::Node> link_ends(const xml::Node& activity, const std::string& name) {
  std::vector<xml::Node> ends = bpel_list(activity, name + "s", name);
  std::ranges::copy(bpel_children(activity, {name}), std::back_inserter(ends));
  return ends;
}

}  // namespace

bpel::Flow LinkTable::enter_flow(const xml::Node& flow) {
  bpel::Flow declared;
  Level& level = levels_.emplace_back();
  for (const xml::Node& node : bpel_list(flow, "links", "link")) {
    const std::string name = node.required("name");
    const auto [first, is_new] = level.links.emplace(name, links_.size());
    if (!is_new) {
      node.fail(fmt::format("the link '{}' is declared twice in one flow; the first is on line {}", name,
                            links_[first->second].position.line));
    }
    declared.links.push_back({name, links_.size()});
    links_.push_back({name, node.position()});
  }
  return declared;
}

void LinkTable::leave_flow() {
  for (const auto& [name, id] : levels_.back().links) {
    const Link& link = links_[id];
    if (link.source && link.target) continue;
    const std::string_view missing = link.source ? "target" : link.target ? "source" : "source and no target";
    throw InputError(link.position, fmt::format("the link '{}' has no {}", name, missing));
  }
  levels_.pop_back();
}

void LinkTable::enter_closed(const xml::Node& node) {
  levels_.push_back({.closed_by = std::string(node.name())});
}

std::size_t LinkTable::find(const xml::Node& end) const {
  const std::string name = end.required("linkName");
  std::string_view crossed;
  for (const auto& level : std::views::reverse(levels_)) {
    if (!level.closed_by.empty()) crossed = level.closed_by;
    const auto found = level.links.find(name);
    if (found == level.links.end()) continue;
    if (crossed.empty()) return found->second;
    end.fail("linkName", fmt::format("the link '{}' cannot cross the boundary of '{}'", name, crossed));
  }
  xml::Names known;
  for (const Level& level : levels_) {
    for (const auto& entry : level.links) known.emplace_back(entry.first);
  }
  end.fail("linkName", known.empty() ? fmt::format("unknown link '{}'; no flow around it declares any", name)
                                     : xml::unknown_name("link", name, known));
}

std::size_t LinkTable::attach(const xml::Node& end) {
  const std::size_t id = find(end);
  Link& link = links_[id];
  std::optional<Position>& place = end.name() == "source" ? link.source : link.target;
  if (place) {
    end.fail(fmt::format("the link '{}' has a second {}; the first is on line {}", link.name, end.name(),
                         place->line));
  }
  place = end.position();
  return id;
}

void LinkTable::read_ends(const xml::Node& activity, bpel::Construct& construct, BpelContext& context) {
  for (const xml::Node& target : link_ends(activity, "target")) {
    construct.targets.push_back({target.required("linkName"), attach(target)});
  }
  for (const xml::Node& source : link_ends(activity, "source")) {
    construct.sources.push_back({attach(source), find_expression(source, "transitionCondition", context)});
  }
  if (construct.targets.empty()) return;
  construct.join_condition =
      find_expression(bpel_child(activity, "targets").value_or(activity), "joinCondition", context);
}

void LinkTable::finish(Process& process) const {
  if (links_.empty()) return;
  const EventOrder order(process, links_.size());
  const std::vector<std::size_t> cycle = find_cycle(order.events);
  std::map<std::size_t, std::size_t> waits_for;
  for (std::size_t i = 0; i < cycle.size(); ++i) waits_for[cycle[i]] = cycle[(i + 1) % cycle.size()];

  std::vector<std::string> ring;
  Position ring_position;
  for (std::size_t id = 0; id < links_.size(); ++id) {
    const LinkEnd& source = order.sources[id];
    const LinkEnd& target = order.targets[id];
    if (target.handler != nullptr && !lies_within(*source.activity, *target.handler)) {
      throw InputError(
          links_[id].position,
          fmt::format("the link '{}' leads into a handler; it may only lead out", links_[id].name));
    }
    const auto step = waits_for.find(EventOrder::start_of(*target.activity));
    if (step != waits_for.end() && step->second == EventOrder::end_of(*source.activity)) {
      if (ring.empty()) ring_position = links_[id].position;
      ring.push_back("'" + links_[id].name + "'");
    }
    if (source.parent != target.parent || source.parent->kind != Activity::Kind::flow) continue;
    const auto index = static_cast<std::size_t>(source.activity - source.parent->children.data());
    std::vector<std::size_t>& predecessors = target.activity->predecessors;
    if (std::ranges::count(predecessors, index) == 0) predecessors.push_back(index);
  }
  if (cycle.empty()) return;
  throw InputError(ring_position, fmt::format("a cycle: an activity waits for itself through the {} {}",
                                              ring.size() == 1 ? "link" : "links", fmt::join(ring, ", ")));
}

}  // namespace qcws::formats
