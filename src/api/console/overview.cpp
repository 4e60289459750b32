#include <fmt/core.h>

#include "api/console/call.h"
#include "api/metrics/metrics.h"
#include "monitor/history.h"

namespace qcws::api {
namespace {

boost::json::object totals_json(const monitor::Totals& totals) {
  return {{"requests", totals.requests},
          {"on_time", totals.on_time},
          {"late", totals.late},
          {"failed", totals.requests - totals.answered},
          {"refused", totals.refused},
          {"cost", to_units(totals.cost)},
          {"fastest_cost", to_units(totals.fastest_cost)}};
}

}  // namespace

net::Task<std::string> show_overview(const ConsoleCall& call) {
  using Milliseconds = std::chrono::milliseconds;
  constexpr auto shortest = static_cast<std::size_t>(Milliseconds(monitor::History::resolution).count());
  constexpr auto longest = static_cast<std::size_t>(Milliseconds(monitor::History::reach).count());
  const std::size_t length = call.count("bucket_ms", shortest, longest).value_or(shortest);
  if (length % shortest != 0)
    throw InputError(fmt::format("bucket_ms: it must be a multiple of {}", shortest));
  const std::size_t count = call.count("buckets", 1, 500).value_or(60);

  auto describe = [&] {
    monitor::Totals sum;
    boost::json::array buckets;
    const auto seconds = std::chrono::duration_cast<std::chrono::seconds>(Milliseconds(length));
    for (const monitor::History::Period& period : call.context.metrics.periods(seconds, count)) {
      sum += period.totals;
      boost::json::object bucket = totals_json(period.totals);
      bucket["started_at"] = Milliseconds(period.start.time_since_epoch()).count();
      buckets.push_back(std::move(bucket));
    }
    const auto now = std::chrono::floor<Milliseconds>(std::chrono::system_clock::now());
    return boost::json::serialize(boost::json::object{{"bucket_ms", length},
                                                      {"read_at", now.time_since_epoch().count()},
                                                      {"totals", totals_json(sum)},
                                                      {"buckets", std::move(buckets)}});
  };
  co_return co_await console_workers().run(describe);
}

}  // namespace qcws::api
