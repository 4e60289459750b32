#include <atomic>
#include <map>

#include <fmt/core.h>

#include "api/console/call.h"
#include "broker/candidate_view.h"
#include "formats/plan_svg.h"
#include "formats/plan_writer.h"
#include "select/frontier.h"
#include "soap/codec.h"

namespace qcws::api {
namespace {

constexpr auto frontier_time = std::chrono::seconds(1);
constexpr std::size_t most_frontier_points = 200;

// One thread searches for all frontiers, so that onlookers cannot take the processor from requests.
class FrontierTurn {
 public:
  FrontierTurn() {
    constexpr int most_waiting = 4;
    if (++count <= most_waiting) return;
    --count;
    throw HttpError(503, "the broker is busy with other frontiers; try again in a moment");
  }
  FrontierTurn(const FrontierTurn&) = delete;
  FrontierTurn& operator=(const FrontierTurn&) = delete;
  ~FrontierTurn() { --count; }

  static net::Workers& worker() {
    static net::Workers only(1);
    return only;
  }

 private:
  static inline std::atomic<int> count = 0;
};

std::shared_ptr<const engine::Program> named_program(const ConsoleCall& call) {
  const std::string name = call.required("process");
  auto program = call.context.deployments.find(name);
  if (!program) throw HttpError(404, fmt::format("no process named '{}' is deployed", name));
  return program;
}

boost::json::object process_json(const Process& process) {
  std::size_t steps = 0;
  for_each_activity(process.body,
                    [&](const Activity& each) { steps += each.kind == Activity::Kind::invoke ? 1 : 0; });
  const std::optional<Amount> budget = process.requirements.max_cost;
  return {{"name", json_text(process.name)},
          {"max_time_ms", json_time(process.requirements.max_time)},
          {"max_cost", budget ? boost::json::value(to_units(*budget)) : boost::json::value()},
          {"steps", steps}};
}

select::Frontier live_frontier(const broker::LiveCatalog& catalog, const engine::Program& program,
                               broker::CandidateView::Reach reach, net::TimePoint end) {
  broker::CandidateView view{.catalog = catalog,
                             .operations = program.operations(),
                             .now = net::Clock::now(),
                             .reach = reach,
                             .needs_endpoint = false};
  // All the searches must see the same load and measurements.
  std::map<std::size_t, std::vector<select::Candidate>> seen;
  const auto adjust = [&](const Activity& step, std::vector<select::Candidate>& candidates) {
    const auto [entry, is_new] = seen.try_emplace(step.id, candidates);
    if (is_new) view.adjust(step, entry->second);
    candidates = entry->second;
  };
  const auto keep_going = [end](const select::Progress&) { return net::Clock::now() < end; };
  Requirements requirements = program.process().requirements;
  requirements.max_time.reset();
  select::Frontier frontier = select::find_frontier(program.process().body, requirements, catalog.catalog(),
                                                    most_frontier_points, keep_going, adjust);
  view.blame_drains(frontier.loosest);
  return frontier;
}

std::string describe_frontier(const broker::LiveCatalog& catalog, const engine::Program& program) {
  using Reach = broker::CandidateView::Reach;
  const net::TimePoint end = net::Clock::now() + frontier_time;
  select::Frontier frontier = live_frontier(catalog, program, Reach::in_service, end);
  if (frontier.status() == PlanStatus::infeasible)
    frontier = live_frontier(catalog, program, Reach::last_resort, end);

  boost::json::array points;
  for (const Plan& plan : frontier.points) {
    points.push_back(boost::json::object{
        {"time_ms", json_time(plan.time)}, {"cost", to_units(plan.cost)}, {"score", plan.score}});
  }
  boost::json::value reason;
  if (points.empty()) reason = json_text(frontier.loosest.reason);
  return boost::json::serialize(boost::json::object{{"process", json_text(program.process().name)},
                                                    {"complete", frontier.is_complete},
                                                    {"reason", std::move(reason)},
                                                    {"points", std::move(points)}});
}

std::string graph_of(const Process& process, const Requirements& requirements, Plan plan) {
  for (PlannedStep& step : plan.steps) step.time = rounded_for_reading(step.time);
  return formats::plan_as_svg(process, requirements, plan);
}

}  // namespace

net::Task<std::string> show_processes(const ConsoleCall& call) {
  auto describe = [&] {
    boost::json::array processes;
    for (const engine::Deployment& deployment : call.context.deployments.list())
      processes.push_back(process_json(deployment.program->process()));
    boost::json::object answer;
    answer["processes"] = std::move(processes);
    return boost::json::serialize(answer);
  };
  co_return co_await console_workers().run(describe);
}

net::Task<std::string> show_plan(const ConsoleCall& call) {
  const auto program = named_program(call);
  Requirements requested;
  requested.max_time = call.milliseconds("max_time_ms");
  const net::TimePoint start = net::Clock::now();
  const Plan plan = co_await call.context.engine.plan(*program, requested);
  const formats::SolveTime solve_time = net::Clock::now() - start;

  auto describe = [&] {
    using boost::json::serialize;
    const Process& process = program->process();
    const Requirements requirements = tightened(process.requirements, requested);
    return fmt::format(R"({{"process":{},"max_time_ms":{},"plan":{},"svg":{}}})",
                       serialize(json_text(process.name)), serialize(json_time(requirements.max_time)),
                       soap::writable_text(formats::plan_as_json(plan, solve_time)),
                       serialize(json_text(graph_of(process, requirements, plan))));
  };
  co_return co_await console_workers().run(describe);
}

net::Task<std::string> show_frontier(const ConsoleCall& call) {
  const auto program = named_program(call);
  const FrontierTurn turn;
  auto describe = [&] { return describe_frontier(*call.context.broker.live_catalog(), *program); };
  co_return co_await FrontierTurn::worker().run(describe);
}

}  // namespace qcws::api
