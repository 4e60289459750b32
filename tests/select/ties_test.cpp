// Partners, links, handlers and parallel loops, against a brute force that works on the tree as written.

#include <map>
#include <set>

#include <gmock/gmock.h>

#include "select/frontier.h"
#include "select/planner.h"
#include "select/random_problems.h"

namespace qcws::select {
namespace {

Ties& ties_of(Activity& activity) {
  const auto ties = std::make_shared<Ties>(activity.ties ? *activity.ties : Ties{});
  activity.ties = ties;
  return *ties;
}

struct TiedRequest {
  TiedRequest(unsigned seed, bool has_scarce_slots) {
    Dice dice(seed);
    for (const char* name : {"0", "1"}) {
      ServiceClass& service_class = catalog.classes.emplace_back(ServiceClass{.name = name});
      for (int i = 0; i < 4; ++i) {
        if (i == 0 || !dice.one_in(3)) service_class.providers.push_back({.name = std::to_string(i)});
        const int time = dice.roll(1, 20);
        service_class.providers.back().levels.push_back(
            level(std::to_string(i), time, (20 - time) / 2 + dice.roll(0, 3),
                  has_scarce_slots ? dice.roll(1, 2) : unlimited_capacity));
      }
    }
    const int steps = dice.roll(2, 5);
    const std::vector kinds{Kind::sequence, Kind::sequence, Kind::flow, Kind::switch_, Kind::while_};
    process.body = random_tree(dice, steps, kinds, 2);
    if (!dice.one_in(4)) process.body = group(Kind::flow, {process.body, random_tree(dice, 2, kinds, 2)});
    decorate(process.body, dice);
    number_activities(process);
    add_links(dice);
    wanted.objective = dice.one_in(3) ? Objective::time : Objective::cost;
    if (!dice.one_in(6)) wanted.max_time = std::chrono::milliseconds(steps * dice.roll(4, 14));
    if (dice.one_in(3)) wanted.max_cost = units(steps * dice.roll(5, 12));
  }

  static void decorate(Activity& activity, Dice& dice) {
    if (activity.kind == Kind::invoke && !dice.one_in(5))
      ties_of(activity).partner = activity.service_class + (dice.one_in(4) ? "a" : "b");
    activity.is_parallel = activity.kind == Kind::while_ && dice.one_in(2);
    if (activity.kind == Kind::sequence && dice.one_in(3)) activity.children.back().is_handler = true;
    for (Activity& child : activity.children) decorate(child, dice);
  }

  // Links lead forward in the text, so they form no cycle.
  void add_links(Dice& dice) {
    std::vector<std::pair<Activity*, bool>> ends;
    const std::function<void(Activity&, bool)> list = [&](Activity& activity, bool is_uncertain) {
      is_uncertain = is_uncertain || activity.is_handler;
      ends.emplace_back(&activity, is_uncertain);
      if (activity.kind == Kind::while_ || activity.is_handler) return;
      for (Activity& child : activity.children) list(child, is_uncertain || activity.kind == Kind::switch_);
    };
    list(process.body, false);
    for (std::size_t link = 0; link < 6; ++link) {
      const auto [source, may_skip_source] = ends[dice.roll(0, static_cast<int>(ends.size()) - 1)];
      const auto [target, may_skip_target] = ends[dice.roll(0, static_cast<int>(ends.size()) - 1)];
      if (source->id >= target->id || lies_within(*target, *source) || target->is_handler) continue;
      ties_of(*source).source_of.push_back(link);
      ties_of(*target).target_of.push_back(link);
      is_exact = is_exact && !may_skip_source && !may_skip_target;
    }
  }

  Catalog catalog;
  Process process;
  Requirements wanted;
  bool is_exact = true;  // no link enters or leaves a switch
};

class BruteForce {
 public:
  struct Totals {
    Duration time{};
    double cost = 0;
    double expected_cost = 0;
  };

  explicit BruteForce(const TiedRequest& request) : request_(request), body_(request.process.body) {
    for_each_activity(body_, [this](const Activity& each) {
      if (each.kind == Kind::invoke) steps_.push_back(&each);
      if (each.kind == Kind::switch_) switches_.push_back(&each);
    });
  }

  // Unset if the plan splits a partner or lacks a step.
  std::optional<Totals> totals_of(const Plan& plan) {
    chosen_.clear();
    for (const PlannedStep& step : plan.steps) chosen_[step.activity] = step.candidate;
    if (chosen_.size() != steps_.size() || !keeps_partners(steps_.size())) return std::nullopt;
    return totals();
  }

  bool keeps_limits(const Totals& totals) const {
    const Requirements& wanted = request_.wanted;
    return totals.time <= wanted.max_time.value_or(totals.time) &&
           (!wanted.max_cost || totals.cost <= static_cast<double>(*wanted.max_cost));
  }

  std::optional<double> best_score(std::size_t next = 0) {
    if (!keeps_partners(next)) return std::nullopt;
    if (next == steps_.size()) {
      const Totals all = totals();
      if (!keeps_limits(all)) return std::nullopt;
      return request_.wanted.objective == Objective::time ? -to_milliseconds(all.time)
                                                          : -all.expected_cost / millionths_per_unit;
    }
    std::optional<double> best;
    const std::uint32_t service_class = steps_[next]->service_class == "0" ? 0 : 1;
    const auto& providers = request_.catalog.classes[service_class].providers;
    for (std::uint32_t provider = 0; provider < providers.size(); ++provider) {
      for (std::uint32_t level = 0; level < providers[provider].levels.size(); ++level) {
        chosen_[steps_[next]->id] = {service_class, provider, level};
        best = std::max(best, best_score(next + 1));
      }
    }
    return best;
  }

 private:
  bool keeps_partners(std::size_t steps) {
    for (std::size_t i = 0; i < steps; ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const auto& [one, other] = std::tie(steps_[i]->ties, steps_[j]->ties);
        if (one && other && !one->partner.empty() && one->partner == other->partner &&
            chosen_[steps_[i]->id].provider != chosen_[steps_[j]->id].provider)
          return false;
      }
    }
    return true;
  }

  const Level& level_for(const Activity& step) {
    const CandidateIndex index = chosen_[step.id];
    return request_.catalog.classes[index.service_class].providers[index.provider].levels[index.level];
  }

  Totals totals() { return {worst_time(0), cost_of(body_, false), cost_of(body_, true)}; }

  double cost_of(const Activity& activity, bool expected) {
    if (activity.is_handler) return 0;
    if (activity.kind == Kind::invoke) return static_cast<double>(level_for(activity).cost);
    double total = 0;
    for (const Activity& child : activity.children) {
      const double cost = cost_of(child, expected);
      if (activity.kind != Kind::switch_) {
        total += cost;
      } else {
        total = expected ? total + child.probability * cost : std::max(total, cost);
      }
    }
    return total * (expected ? activity.expected_iterations : static_cast<double>(activity.max_iterations));
  }

  // Over every way that the data can take.
  Duration worst_time(std::size_t next) {
    if (next == switches_.size()) return end_of(body_, {}, true);
    Duration worst{};
    for (const Activity& branch : switches_[next]->children) {
      branches_[switches_[next]->id] = &branch;
      worst = std::max(worst, worst_time(next + 1));
    }
    return worst;
  }

  Duration end_of(const Activity& activity, Duration start, bool runs) {
    runs = runs && !activity.is_handler;
    const Ties ties = activity.ties ? *activity.ties : Ties{};
    for (const std::size_t link : ties.target_of) start = runs ? std::max(start, links_[link]) : start;
    Duration end = start;
    if (runs) end += activity.kind == Kind::invoke ? level_for(activity).time : activity.duration;
    std::vector<Duration> ends;
    for (const Activity& child : activity.children) {
      Duration ready = activity.kind == Kind::sequence ? end : start;
      for (const std::size_t before : child.predecessors) ready = std::max(ready, ends[before]);
      const bool is_taken = activity.kind != Kind::switch_ || branches_[activity.id] == &child;
      end = std::max(end, ends.emplace_back(end_of(child, ready, runs && is_taken)));
    }
    if (!activity.is_parallel) end = start + (end - start) * activity.max_iterations;
    for (const std::size_t link : ties.source_of) links_[link] = end;
    return end;
  }

  const TiedRequest& request_;
  const Activity& body_;
  std::vector<const Activity*> steps_;
  std::vector<const Activity*> switches_;
  std::map<std::size_t, CandidateIndex> chosen_;
  std::map<std::size_t, const Activity*> branches_;
  std::map<std::size_t, Duration> links_;
};

TEST(Ties, PlansAreTheBestOrAtLeastSafe) {
  int exact_plans = 0;
  int safe_plans = 0;
  for (unsigned seed = 0; seed < 500; ++seed) {
    SCOPED_TRACE(seed);
    const TiedRequest request(seed, false);
    const Plan plan = find_plan(request.process.body, request.wanted, request.catalog);
    ASSERT_THAT(plan.status, testing::AnyOf(PlanStatus::optimal, PlanStatus::infeasible));
    BruteForce brute(request);
    if (request.is_exact) {
      const std::optional<double> best = brute.best_score();
      ASSERT_EQ(plan.found(), best.has_value());
      EXPECT_NEAR(plan.score, best.value_or(0), 1e-9);
    }
    if (!plan.found()) continue;
    const auto totals = brute.totals_of(plan);
    ASSERT_TRUE(totals);
    const BruteForce::Totals real = totals.value_or(BruteForce::Totals{});
    EXPECT_TRUE(brute.keeps_limits(real));
    EXPECT_TRUE(request.is_exact ? plan.time == real.time : plan.time >= real.time);
    EXPECT_GE(static_cast<double>(plan.cost), real.cost);
    ++(request.is_exact ? exact_plans : safe_plans);
  }
  EXPECT_GT(exact_plans, 150);
  EXPECT_GT(safe_plans, 30);
}

TEST(Ties, AgreeWithExhaustiveSearchWhenSlotsAreScarce) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    SCOPED_TRACE(seed);
    TiedRequest request(seed, true);
    request.wanted.objective = static_cast<Objective>(seed % 4);
    const Activity& body = request.process.body;
    const Plan plan = find_plan(body, request.wanted, request.catalog);
    const Plan best = find_plan(body, request.wanted, request.catalog,
                                {.algorithm = Algorithm::exhaustive, .explain = false});
    ASSERT_EQ(plan.status, best.status);
    EXPECT_NEAR(plan.score, best.score, 1e-9);
    EXPECT_EQ(plan.found(), BruteForce(request).totals_of(plan).has_value());
  }
}

class TwoProviders : public testing::Test {
 protected:
  static Activity call(const std::string& partner) {
    Activity invoke = step("c");
    ties_of(invoke).partner = partner;
    return invoke;
  }

  Plan plan_for(Activity body) {
    process.body = std::move(body);
    number_activities(process);
    return find_plan(process.body, wanted, catalog);
  }

  Catalog catalog{.classes = {{.name = "c",
                               .providers = {{.name = "slow", .levels = {level("slow", 30, 1)}},
                                             {.name = "fast", .levels = {level("fast", 10, 5)}}}}}};
  Requirements wanted{.objective = Objective::cost};
  Process process;
};

TEST_F(TwoProviders, ExplanationsAndTheFrontierKeepAPartnerTogether) {
  wanted.max_time = std::chrono::milliseconds(40);
  wanted.max_cost = units(6);
  const Plan plan = plan_for(group(Kind::sequence, {call("p"), call("p")}));
  EXPECT_THAT(plan.reason, testing::HasSubstr("deadline is 60ms; the nearest maxCost that works is 10"));
  EXPECT_EQ(find_frontier(process.body, {.objective = Objective::cost}, catalog, 10, {}).points.size(), 2);
}

TEST_F(TwoProviders, AHandlerFollowsItsPartnerAndCostsNothing) {
  wanted.max_time = std::chrono::milliseconds(10);
  Activity handler = group(Kind::sequence, {call("p"), call("other")});
  handler.is_handler = true;
  const Plan plan = plan_for(group(Kind::sequence, {call("p"), handler}));
  EXPECT_THAT(levels_of(plan), testing::ElementsAre("fast", "fast", "slow"));
  EXPECT_EQ(plan.cost, units(5));
}

TEST_F(TwoProviders, LinksMayLeaveASwitchAndReturnButNotFormACycle) {
  Activity first = call("");
  Activity between = call("");
  Activity last = call("");
  ties_of(first).source_of = ties_of(between).target_of = {0};
  ties_of(between).source_of = ties_of(last).target_of = {1};
  const Activity branches = group(Kind::switch_, {group(Kind::flow, {first, last})});
  EXPECT_EQ(plan_for(group(Kind::flow, {branches, between})).time, std::chrono::milliseconds(90));
  EXPECT_THROW(plan_for(group(Kind::flow, {group(Kind::sequence, {last, first}), between})), InputError);
}

}  // namespace
}  // namespace qcws::select
