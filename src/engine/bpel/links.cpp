#include "engine/bpel/links.h"

namespace qcws::engine {

LinkGraph::LinkGraph(const Process& process) : parents_(process.activity_count) {
  for_each_activity(process.body, [this](const Activity& activity) {
    for (const Activity& child : activity.children) parents_[child.id] = &activity;
    for (const auto& source : activity.behaviour->bpel->sources) sources_[source.link] = &activity;
  });
}

std::vector<std::size_t> LinkGraph::entering(const Activity& part) const {
  std::vector<std::size_t> links;
  for_each_activity(part, [&](const Activity& activity) {
    for (const auto& target : activity.behaviour->bpel->targets) {
      if (!lies_within(source_of(target.link), part)) links.push_back(target.link);
    }
  });
  return links;
}

void LinkGraph::trace_back(const Activity& activity, const std::function<bool(std::size_t)>& follow) const {
  struct Moment {
    const Activity* activity;
    bool is_end;
  };
  std::vector<bool> seen(2 * parents_.size());
  std::vector<Moment> ahead{{&activity, true}};
  while (!ahead.empty()) {
    const auto [current, is_end] = ahead.back();
    ahead.pop_back();
    const std::size_t moment = 2 * current->id + (is_end ? 1 : 0);
    if (seen[moment]) continue;
    seen[moment] = true;

    if (is_end) {
      ahead.push_back({current, false});
      for (const Activity& child : current->children) ahead.push_back({&child, true});
      continue;
    }
    for (const auto& target : current->behaviour->bpel->targets) {
      if (follow(target.link)) ahead.push_back({&source_of(target.link), true});
    }
    const Activity* parent = parents_[current->id];
    if (parent == nullptr) continue;
    const bool has_previous = parent->kind == Activity::Kind::sequence && !current->is_handler &&
                              current != parent->children.data();
    ahead.push_back({has_previous ? current - 1 : parent, has_previous});
  }
}

bool LinkGraph::depends_on(const Activity& later, const Activity& earlier) const {
  bool depends = false;
  trace_back(later, [&](std::size_t link) {
    depends = depends || lies_within(source_of(link), earlier);
    return !depends;
  });
  return depends;
}

Links::Links(const bpel::Flow& flow, Links* outer) : outer_(outer) {
  for (const bpel::Flow::Link& link : flow.links) links_.try_emplace(link.id);
}

Links::Links(const Activity& scope, Links& outer) : outer_(&outer) {
  for_each_activity(scope, [this](const Activity& activity) {
    for (const auto& source : activity.behaviour->bpel->sources) {
      if (outer_->find(source.link) != nullptr) links_.try_emplace(source.link);
    }
  });
}

void Links::release() {
  for (const auto& [id, link] : links_) outer_->set(id, link.status);
}

void Links::set(std::size_t link, Status status) {
  Link* state = find(link);
  if (state == nullptr || state->status != Status::open) return;
  state->status = status;
  state->waiting.wake_all();
}

void Links::abandon(const Activity& part) {
  for_each_activity(part, [this](const Activity& activity) {
    for (const auto& source : activity.behaviour->bpel->sources) set(source.link, Status::dead);
  });
}

bool Links::is_taken(std::size_t link) {
  return find(link)->status == Status::taken;
}

Links::Link* Links::blocker_of(std::size_t link, const LinkGraph& graph) {
  Link* blocker = nullptr;
  const auto leads_on = [&](std::size_t each) {
    Link* state = find(each);
    if (state != nullptr && state->status == Status::open) blocker = state;
    return blocker == nullptr && (state == nullptr || state->status == Status::dead);
  };
  if (leads_on(link)) graph.trace_back(graph.source_of(link), leads_on);
  return blocker;
}

Links::Link* Links::find(std::size_t link) {
  for (Links* links = this; links != nullptr; links = links->outer_) {
    if (const auto found = links->links_.find(link); found != links->links_.end()) return &found->second;
  }
  return nullptr;
}

}  // namespace qcws::engine
