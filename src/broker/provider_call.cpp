#include "broker/provider_call.h"

#include <algorithm>

#include "net/client.h"

namespace qcws::broker {
namespace {

constexpr net::Clock::duration longest_connect = std::chrono::seconds(3);

}  // namespace

// Without a connection nothing was sent, so giving up early leaves time for another candidate.
// No call is `safe_to_repeat`: a repeat is paid for and shows a failure, so the step decides on it.
net::SendOptions send_options(net::TimePoint start, net::TimePoint deadline) {
  return {.deadline = deadline, .connect_by = start + std::min(longest_connect, (deadline - start) / 2)};
}

net::Task<Answer> call_provider(Grant& grant, const Message& message, std::string_view operation,
                                net::TimePoint deadline) {
  const LiveLevel& level = grant.level();
  net::Headers committed;
  if (!grant.slot->commitment_id().empty()) {
    committed = message.http.headers;
    committed.set("QCWS-Commitment", grant.slot->commitment_id());
  }
  const net::Headers& headers = committed.empty() ? message.http.headers : committed;

  const net::TimePoint start = net::Clock::now();
  const net::SendOptions options = send_options(start, deadline);
  monitor::LevelMonitor::RunningCall measuring(level.state->monitor, operation, start);
  net::SendResult result = co_await net::send(*level.url, "POST", headers, message.http.body, options);
  const net::TimePoint end = net::Clock::now();

  Answer answer =
      result.error ? answer_for(*result.error) : classify(std::move(result.response), message.reading);
  answer.time = std::chrono::duration_cast<Duration>(end - start);
  // A provider is not to blame when it was given less time than it is known to need.
  if (answer.outcome != Outcome::timed_out || answer.time > grant.planned_time) {
    measuring.finish(answer.outcome, end);
    level.judge_provider(answer.outcome, start, end);
  }
  if (grant.probe) grant.probe->conclude(answer.outcome, answer.time);
  grant.probe.reset();
  grant.retry.reset();
  grant.slot->busy = false;
  co_return answer;
}

}  // namespace qcws::broker
