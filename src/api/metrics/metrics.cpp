#include "api/metrics/metrics.h"

#include "api/common.h"
#include "api/metrics/page.h"
#include "net/workers.h"

namespace qcws::api {
namespace {

monitor::History::Time history_time() {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
}

}  // namespace

Metrics::Metrics(monitor::Meters& meters) : meters_(meters) {
  sample();
  thread_.spawn(0, keep_history());
}

std::vector<monitor::History::Period> Metrics::periods(std::chrono::seconds length, std::size_t count) const {
  const std::lock_guard lock(mutex_);
  return history_.periods(history_time(), meters_.totals(), length, count);
}

net::Task<void> Metrics::keep_history() {
  constexpr Duration step = monitor::History::resolution;
  constexpr Duration margin = std::chrono::milliseconds(1);  // so as to wake after the period has ended
  for (;;) {
    const auto now = std::chrono::floor<Duration>(std::chrono::system_clock::now());
    co_await net::sleep_for(step - now.time_since_epoch() % step + margin);
    sample();
    meters_.executions.sweep(net::Clock::now());
    meters_.calls.sweep(net::Clock::now());
  }
}

void Metrics::sample() {
  const std::lock_guard lock(mutex_);
  history_.sample(history_time(), meters_.totals());
}

net::Task<net::Response> serve_metrics(const Context& context, const net::Request& request) {
  if (auto refusal = refusal_unless_get(request)) co_return std::move(*refusal);
  static net::Workers writer(1);  // a large catalog takes milliseconds
  auto write = [&context] { return metrics_page(context); };
  std::string page = co_await writer.run(write);
  co_return net::make_response(200, "text/plain; version=0.0.4; charset=utf-8", std::move(page));
}

}  // namespace qcws::api
