// Chooses the cheapest levels for two steps within a deadline, with no broker running.

#include <chrono>
#include <exception>
#include <iostream>
#include <string>
#include <utility>

#include <qcws/select/planner.h>

namespace {

using namespace std::chrono_literals;

qcws::Level level(std::string name, qcws::Duration time, const char* cost) {
  return {.name = std::move(name), .time = time, .cost = qcws::parse_amount(cost)};
}

qcws::Catalog shipping_catalog() {
  const qcws::Provider pinpoint{
      .name = "pinpoint", .levels = {level("priority", 100ms, "0.030"), level("standard", 400ms, "0.008")}};
  const qcws::Provider rate_hub{
      .name = "rate-hub", .levels = {level("express", 150ms, "0.090"), level("regular", 500ms, "0.020")}};
  return {.classes = {{.name = "geocoder", .providers = {pinpoint}},
                      {.name = "freight", .providers = {rate_hub}}}};
}

qcws::Process quote_process() {
  using Kind = qcws::Activity::Kind;
  qcws::Process process{.name = "quote", .body = {.kind = Kind::sequence}};
  process.body.children = {{.kind = Kind::invoke, .name = "locate", .service_class = "geocoder"},
                           {.kind = Kind::invoke, .name = "rate", .service_class = "freight"}};
  qcws::number_activities(process);
  return process;
}

qcws::Plan cheapest_plan(qcws::Duration deadline) {
  const qcws::Requirements requirements{.max_time = deadline, .objective = qcws::Objective::cost};
  // A hard problem gets a second, and then the best plan so far.
  const auto end = std::chrono::steady_clock::now() + 1s;
  const qcws::select::Options options{
      .keep_going = [end](const qcws::select::Progress&) { return std::chrono::steady_clock::now() < end; }};
  return qcws::select::find_plan(quote_process().body, requirements, shipping_catalog(), options);
}

void print(const qcws::Plan& plan) {
  for (const qcws::PlannedStep& step : plan.steps)
    std::cout << step.name << ": " << step.provider << ' ' << step.level << '\n';
  std::cout << qcws::name_of(plan.status) << ": " << qcws::format_duration(plan.time) << " for "
            << qcws::format_amount(plan.cost) << '\n';
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::cerr << "usage: choose DEADLINE, such as 700ms\n";
    return 2;
  }
  const qcws::Plan plan = cheapest_plan(qcws::parse_duration(argv[1]));
  if (!plan.found()) {
    std::cerr << plan.reason << '\n';
    return 3;
  }
  print(plan);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
