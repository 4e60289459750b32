#pragma once

// Beasley and Christofides's resource-constrained shortest paths, as processes.

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "model/catalog.h"
#include "model/process.h"
#include "model/requirements.h"

namespace qcws::select {

struct PublishedPath {
  const char* name = nullptr;
  Amount optimum = 0;
};

inline constexpr std::array<PublishedPath, 6> published_paths = {
    {{"rcsp3", 2}, {"rcsp7", 6}, {"rcsp11", 6}, {"rcsp15", 9}, {"rcsp19", 6}, {"rcsp23", 4}}};

// Each arc that lies on a path from the first vertex to the last is a step with one candidate.
struct RcspInstance {
  struct Arc {
    std::size_t from = 0;
    std::size_t to = 0;
    Amount cost = 0;
    std::vector<Amount> uses;
  };

  RcspInstance(const std::filesystem::path& public_data, const std::string& name) {
    read(public_data / "rcsp" / (name + ".txt"));
    drop_useless_arcs();
    for (std::size_t i = 0; i < limits.size(); ++i) {
      requirements.limits.push_back({"use" + std::to_string(i), limits[i] * millionths_per_unit});
    }
    std::vector<std::vector<std::size_t>> arriving(vertex_count);
    for (std::size_t i = 0; i < arcs.size(); ++i) arriving[arcs[i].to].push_back(i);
    for (const Arc& arc : arcs) add_step(arc, arriving[arc.from]);
  }

  std::size_t vertex_count = 0;
  std::vector<Amount> limits;
  std::vector<Arc> arcs;  // every arc leads to a later vertex

  Activity body{.kind = Activity::Kind::alternatives};
  Requirements requirements{.objective = Objective::cost};
  Catalog catalog;

 private:
  void read(const std::filesystem::path& path) {
    std::ifstream file(path);
    const auto next = [&] {
      std::size_t number = 0;
      if (!(file >> number)) throw std::runtime_error("cannot read a number from " + path.string());
      return number;
    };
    vertex_count = next();
    arcs.resize(next());
    limits.resize(next());
    for (std::size_t i = 0; i < limits.size(); ++i) next();  // lower limits, all 0
    for (Amount& limit : limits) limit = static_cast<Amount>(next());
    for (std::size_t i = 0; i < vertex_count * limits.size(); ++i) next();  // uses at vertices, all 0
    for (Arc& arc : arcs) {
      arc = {next() - 1, next() - 1, static_cast<Amount>(next()), limits};
      for (Amount& use : arc.uses) use = static_cast<Amount>(next());
      if (arc.from >= arc.to || arc.to >= vertex_count) {
        throw std::runtime_error("an arc in " + path.string() + " does not lead to a later vertex");
      }
    }
  }

  void drop_useless_arcs() {
    std::ranges::stable_sort(arcs, {}, &Arc::from);
    std::vector<bool> reached(vertex_count);
    std::vector<bool> leads_to_end(vertex_count);
    reached.front() = true;
    leads_to_end.back() = true;
    for (const Arc& arc : arcs) {
      if (reached[arc.from]) reached[arc.to] = true;
    }
    for (std::size_t i = arcs.size(); i-- > 0;) {
      if (leads_to_end[arcs[i].to]) leads_to_end[arcs[i].from] = true;
    }
    std::erase_if(arcs, [&](const Arc& arc) { return !reached[arc.from] || !leads_to_end[arc.to]; });
  }

  void add_step(const Arc& arc, const std::vector<std::size_t>& follows) {
    const std::string name = "arc" + std::to_string(body.children.size());
    Level level{.name = "only", .cost = arc.cost * millionths_per_unit};
    for (std::size_t i = 0; i < limits.size(); ++i) {
      level.uses.push_back({requirements.limits[i].name, arc.uses[i] * millionths_per_unit});
    }
    catalog.classes.push_back({.name = name, .providers = {{.name = "only", .levels = {level}}}});
    body.children.push_back({.kind = Activity::Kind::invoke,
                             .name = name,
                             .id = body.children.size() + 1,
                             .predecessors = follows,
                             .service_class = name});
  }
};

}  // namespace qcws::select
