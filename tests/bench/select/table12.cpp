#include "table12.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "select/planner.h"

namespace qcws::bench {
namespace {

constexpr int table12_sites = 8;

using Successors = std::vector<std::vector<int>>;

int draw_between(std::mt19937& random, int least, int most) {
  return least + static_cast<int>(random() % static_cast<unsigned>(most - least + 1));
}

double count_routes(const Successors& successors) {
  std::vector<double> routes(successors.size());
  routes.front() = 1;
  for (std::size_t from = 0; from < successors.size(); ++from) {
    for (const int to : successors[from]) routes[to] += routes[from];
  }
  return routes.back();
}

// Every class lies on a route from the first to the last.
Successors draw_successors(const GraphShape& shape, std::mt19937& random) {
  Successors successors(shape.classes);
  const auto join = [&](int from, int to) {
    std::vector<int>& next = successors[from];
    if (std::ssize(next) == shape.branches || std::ranges::count(next, to) != 0) return false;
    next.push_back(to);
    return true;
  };
  const int reach = draw_between(random, 2, shape.classes - 1);
  for (int to = 1; to < shape.classes; ++to) {
    while (!join(draw_between(random, std::max(0, to - reach), to - 1), to)) {
    }
  }
  const int extra_percent = draw_between(random, 0, 100);
  for (int from = 0; from + 1 < shape.classes; ++from) {
    if (successors[from].empty() || draw_between(random, 1, 100) <= extra_percent) {
      join(from, draw_between(random, from + 1, std::min(from + reach, shape.classes - 1)));
    }
  }
  return successors;
}

Successors draw_successors_near_shape(const GraphShape& shape, std::mt19937& random) {
  constexpr int attempts = 2000;
  const auto miss = [&](const Successors& drawn) { return std::abs(count_routes(drawn) - shape.routes); };
  Successors best = draw_successors(shape, random);
  for (int attempt = 0; attempt < attempts && miss(best) > 0; ++attempt) {
    Successors drawn = draw_successors(shape, random);
    if (miss(drawn) < miss(best)) best = std::move(drawn);
  }
  return best;
}

std::string table12_site(int site) {
  return site == 0 ? std::string(home_site) : "site" + std::to_string(site);
}

ServiceClass draw_class(int index, int candidates, std::mt19937& random) {
  constexpr int levels_per_provider = 5;
  const int providers = std::max(3, candidates / levels_per_provider);
  ServiceClass service_class{.name = "class" + std::to_string(index)};
  for (int i = 0; i < providers; ++i) {
    service_class.providers.push_back({.name = "provider" + std::to_string(i),
                                       .site = table12_site(draw_between(random, 0, table12_sites - 1))});
  }
  for (int i = 0; i < candidates; ++i) {
    const int time = draw_between(random, 10'000, 100'000);
    const int capacity = draw_between(random, 10, 100);
    service_class.providers[i % providers].levels.push_back(
        {.name = "level" + std::to_string(i / providers),
         .time = Duration(time),
         .cost = Amount{100} * (110'000 - time + draw_between(random, 0, 40'000)),
         .capacity = capacity,
         .load = draw_between(random, 0, capacity - 1)});
  }
  return service_class;
}

Duration binding_deadline(const GraphInstance& instance) {
  Requirements fastest = instance.requirements;
  fastest.objective = Objective::time;
  return (select::find_plan(instance.body, fastest, instance.catalog).time +
          select::find_plan(instance.body, instance.requirements, instance.catalog).time) /
         2;
}

}  // namespace

GraphInstance make_table12_instance(const GraphShape& shape, unsigned seed) {
  std::mt19937 random(seed);
  const Successors successors = draw_successors_near_shape(shape, random);
  GraphInstance instance{.body = {.kind = Activity::Kind::alternatives},
                         .requirements = {.transfer = Transfer::direct},
                         .routes = static_cast<int>(count_routes(successors))};
  for (int i = 0; i < shape.classes; ++i) {
    const std::string& name =
        instance.catalog.classes.emplace_back(draw_class(i, shape.candidates, random)).name;
    instance.body.children.push_back({.kind = Activity::Kind::invoke,
                                      .name = name,
                                      .id = instance.catalog.classes.size(),
                                      .service_class = name});
  }
  for (std::size_t from = 0; from < successors.size(); ++from) {
    for (const int to : successors[from]) instance.body.children[to].predecessors.push_back(from);
  }
  for (int from = 0; from < table12_sites; ++from) {
    for (int to = 0; to < from; ++to) {
      instance.catalog.links.push_back({table12_site(from), table12_site(to),
                                        Duration(draw_between(random, 1000, 30'000)),
                                        draw_between(random, 0, 2'000'000)});
    }
  }
  instance.requirements.max_time = binding_deadline(instance);
  return instance;
}

}  // namespace qcws::bench
