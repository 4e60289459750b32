#include "api/executions.h"

#include <algorithm>

#include <fmt/core.h>

#include "api/console/call.h"
#include "api/console/reasons.h"

namespace qcws::api {
namespace {

boost::json::value text_or_null(std::string_view text) {
  return text.empty() ? boost::json::value() : json_text(text);
}

boost::json::object summary_json(const ExecutionRecord& record) {
  const auto is_change = [](const CallRecord& call) { return call.purpose != Purpose::planned; };
  const auto started = std::chrono::floor<std::chrono::milliseconds>(record.started);
  return {{"id", json_text(record.id)},
          {"process", json_text(record.process)},
          {"caller", text_or_null(record.caller)},
          {"started_at", started.time_since_epoch().count()},
          {"max_time_ms", json_time(record.max_time)},
          {"planned_time_ms", json_time(record.planned_time)},
          {"actual_time_ms", json_time(record.actual_time)},
          {"planned_cost", to_units(record.planned_cost)},
          {"cost", to_units(record.cost)},
          {"outcome", name_of(record.outcome)},
          {"late", is_late(record)},
          {"failed", !is_answer(record.outcome)},
          {"detail", json_text(record.detail)},
          {"call_count", record.calls.size()},
          {"changes", std::ranges::count_if(record.calls, is_change)}};
}

boost::json::value first_choice_json(const std::optional<FirstChoice>& first) {
  if (!first) return nullptr;
  return boost::json::object{{"provider", json_text(first->provider)},
                             {"level", json_text(first->level)},
                             {"time_ms", json_time(first->time)}};
}

boost::json::object call_json(std::span<const CallRecord> calls, std::size_t index) {
  const CallRecord& call = calls[index];
  // A compensation runs on a plan of its own.
  const bool is_in_plan = call.purpose != Purpose::compensation;
  return {{"step", json_text(call.step)},
          {"class", json_text(call.service_class)},
          {"provider", json_text(call.provider)},
          {"level", json_text(call.level)},
          {"planned_start_ms", is_in_plan ? json_time(call.planned_start) : boost::json::value()},
          {"planned_time_ms", json_time(call.planned_time)},
          {"start_ms", json_time(call.start)},
          {"actual_time_ms", json_time(call.actual_time)},
          {"cost", to_units(call.cost)},
          {"outcome", name_of(call.outcome)},
          {"detail", json_text(call.detail)},
          {"purpose", name_of(call.purpose)},
          {"first_choice", first_choice_json(call.first_choice)},
          {"reason", text_or_null(reason_for_call(calls, index))}};
}

store::ExecutionFilter read_execution_filter(const ConsoleCall& call) {
  store::ExecutionFilter filter{.process = call.text("process")};
  if (const auto only = call.choice("only", {"late", "failed", "troubled"})) {
    filter.late = *only != 1;
    filter.failed = *only != 0;
  }
  return filter;
}

}  // namespace

net::Task<std::string> show_executions(const ConsoleCall& call) {
  constexpr std::size_t largest_offset = 1000;
  const Page page = call.page(largest_offset);
  store::ExecutionFilter filter = read_execution_filter(call);
  filter.limit = page.end() + 1;
  auto listing = list_executions(call.context, call.request, std::move(filter), console_workers());
  std::vector<ExecutionRecord> found = co_await std::move(listing);

  auto describe = [&] {
    const std::vector<ExecutionRecord> records = std::move(found);  // to be freed on this thread
    boost::json::array executions;
    for (std::size_t i = page.offset; i < std::min(page.end(), records.size()); ++i)
      executions.push_back(summary_json(records[i]));
    return boost::json::serialize(
        boost::json::object{{"more", records.size() > page.end()}, {"executions", std::move(executions)}});
  };
  co_return co_await console_workers().run(describe);
}

net::Task<std::string> show_execution(const ConsoleCall& call) {
  const std::string id = call.required("id");
  auto finding = find_execution(call.context, call.request, id);
  const std::optional<FoundExecution> found = co_await std::move(finding);
  if (!found) throw HttpError(404, fmt::format("there is no execution with the id '{}'", id));

  auto describe = [&] {
    const std::vector<CallRecord>& records = found->record.calls;
    boost::json::array calls;
    for (std::size_t i = 0; i < records.size(); ++i) {
      boost::json::object described = call_json(records, i);
      if (found->is_running && is_under_way(records[i])) {
        described["outcome"] = "running";
        described["actual_time_ms"] = json_time(found->record.actual_time - records[i].start);
      }
      calls.push_back(std::move(described));
    }
    boost::json::object execution = summary_json(found->record);
    execution["running"] = found->is_running;
    execution["calls"] = std::move(calls);
    return boost::json::serialize(execution);
  };
  co_return co_await console_workers().run(describe);
}

}  // namespace qcws::api
