#include "formats/lp_choices.h"

#include <compare>

#include <fmt/core.h>

// One unit flows through the process, along the chosen routes. Under direct transfer it is split by where
// the message stands, which makes hops linear.
namespace qcws::formats {
namespace {

using select::Network;

// Where the message stands, and which step pays for its way home.
struct Place {
  std::uint32_t site = Network::home;
  bool time_is_measured = false;
  std::size_t step = select::none;

  auto operator<=>(const Place&) const = default;
};

using Places = std::map<Place, LinearSum>;

class ChoiceWriter {
 public:
  ChoiceWriter(LinearProgramme& programme, const select::Problem& problem, const Catalog& catalog)
      : programme_(programme), problem_(problem), catalog_(catalog) {}

  ChoiceVariables write() {
    variables_.runs.resize(problem_.nodes.size());
    variables_.chosen.resize(problem_.candidates.size());
    const LinearSum runs = programme_.add_binary("run", "the process runs; always 1");
    programme_.require("start", runs, "=", 1);
    for (const auto& [place, share] : pass(0, runs, {{Place{}, runs}})) {
      if (place.step == select::none) continue;
      if (const auto hop = problem_.network.hop(place.site, Network::home)) {
        pay(share, place, *hop);
      } else {
        programme_.require("no_way_home", share, "=", 0);
      }
    }
    return std::move(variables_);
  }

 private:
  // From where the message may stand before a node, to where it may stand afterwards.
  Places pass(std::size_t index, const LinearSum& runs, Places places) {
    const select::Node& node = problem_.nodes[index];
    variables_.runs[index] = runs;
    if (node.kind() == Activity::Kind::invoke) {
      Places targets = choose_candidate(node.step, runs);
      if (problem_.transfer == Transfer::brokered) return places;
      connect(places, targets);
      return targets;
    }
    if (node.kind() == Activity::Kind::alternatives && !node.order.empty()) {
      Places ends = choose_route(node, places);
      return problem_.transfer == Transfer::brokered ? places : ends;
    }
    for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
      places = pass(child, runs, std::move(places));
    }
    return places;
  }

  Places choose_candidate(std::size_t step, const LinearSum& runs) {
    const std::string stem = fmt::format("x{}", step + 1);
    LinearSum any;
    Places targets;
    for (auto row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1]; ++row) {
      const auto& origin = problem_.candidates.origin[row];
      const Provider& provider =
          catalog_.classes[origin.level.service_class].providers[origin.level.provider];
      variables_.chosen[row] = programme_.add_binary(
          stem, fmt::format("step '{}', provider '{}', level '{}'", problem_.steps[step].activity->name,
                            provider.name, provider.levels[origin.level.level].name));
      any.add(variables_.chosen[row]);
      targets[{origin.site, origin.time_is_measured, step}].add(variables_.chosen[row]);
    }
    programme_.require("step", any, "=", runs);
    return targets;
  }

  void connect(const Places& sources, const Places& targets) {
    Places arriving;
    for (const auto& [from, share] : sources) {
      LinearSum leaving;
      for (const auto& [to, unused] : targets) {
        const auto hop = problem_.network.hop(from.site, to.site);
        if (!hop) continue;
        const LinearSum made = programme_.add_continuous("hop");
        pay(made, to, *hop);
        leaving.add(made);
        arriving[to].add(made);
      }
      programme_.require("leave", leaving, "=", share);
    }
    for (const auto& [to, share] : targets) programme_.require("arrive", arriving[to], "=", share);
  }

  void pay(const LinearSum& made, const Place& payer, select::Hop hop) {
    if (payer.time_is_measured) hop.time = 0;
    variables_.hops.push_back({made, payer.step, hop});
  }

  Places choose_route(const select::Node& node, const Places& places) {
    std::vector<std::size_t> starts;
    std::vector<std::vector<std::size_t>> successors(node.order.size());
    for (std::size_t child = 0; child < node.order.size(); ++child) {
      const auto& follows = node.activity->children[child].predecessors;
      if (follows.empty()) starts.push_back(child);
      for (const std::size_t before : follows) successors[before].push_back(child);
    }
    std::vector<Places> entering(node.order.size());
    branch(places, starts, entering);
    Places ends;
    for (const std::size_t index : node.order) {
      const std::size_t child = index - node.first_child;
      const Places leaving = pass_route_part(index, std::move(entering[child]));
      if (!successors[child].empty()) {
        branch(leaving, successors[child], entering);
      } else {
        for (const auto& [place, share] : leaving) ends[place].add(share);
      }
    }
    return ends;
  }

  Places pass_route_part(std::size_t index, Places entering) {
    const std::string& name = problem_.nodes[index].activity->name;
    const LinearSum on_route = programme_.add_binary(
        "route", name.empty() ? "an unnamed activity lies on the route" : "'" + name + "' lies on the route");
    LinearSum entered;
    for (const auto& [place, share] : entering) entered.add(share);
    programme_.require("enter", entered, "=", on_route);
    return pass(index, on_route, std::move(entering));
  }

  void branch(const Places& places, const std::vector<std::size_t>& children, std::vector<Places>& entering) {
    for (const auto& [place, share] : places) {
      LinearSum taken;
      for (const std::size_t child : children) {
        const LinearSum arc = programme_.add_continuous("arc");
        taken.add(arc);
        entering[child][place].add(arc);
      }
      programme_.require("branch", taken, "=", share);
    }
  }

  LinearProgramme& programme_;
  const select::Problem& problem_;
  const Catalog& catalog_;
  ChoiceVariables variables_;
};

}  // namespace

ChoiceVariables add_choices(LinearProgramme& programme, const select::Problem& problem,
                            const Catalog& catalog) {
  return ChoiceWriter(programme, problem, catalog).write();
}

}  // namespace qcws::formats
