#include "broker/provider_call.h"

#include <algorithm>

#include "broker/cluster.h"
#include "net/client.h"
#include "net/log.h"
#include "soap/username_token.h"

namespace qcws::broker {
namespace {

constexpr net::Clock::duration longest_connect = std::chrono::seconds(3);

}  // namespace

std::shared_ptr<const Message> signed_in_for(const LiveLevel& level, std::shared_ptr<const Message> message,
                                             const log::Subject& subject) {
  if (!soap::needs_username_token(*level.url)) return message;
  try {
    return std::make_shared<const Message>(
        Message{soap::with_username_token(message->http, level.url->credentials->soap_user),
                message->operation, message->idempotent, message->reading});
  } catch (const std::exception& error) {
    log::about(subject, log::Level::warning, "a message goes to {}/{} without its UsernameToken: {}",
               level.service_class->name, level.provider->name, error.what());
    return message;
  }
}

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
  net::SendOptions options = send_options(start, deadline);
  const Term* term = grant.slot->term();
  if (term != nullptr) options.cutoff = &term->valid_until;
  monitor::LevelMonitor::RunningCall measuring(level.state->monitor, operation, start);
  net::SendResult result = co_await net::send(*level.url, "POST", headers, message.http.body, options);
  const net::TimePoint end = net::Clock::now();

  Answer answer =
      result.error ? answer_for(*result.error) : classify(std::move(result.response), message.reading);
  answer.time = net::time_between(start, end);
  // A provider is not to blame for the broker's trouble, nor when it was given less time than it is known to
  // need.
  if (result.error && term != nullptr && !term->may_act()) {
    answer.problem = "the call was ended, since the broker is cut off from its database";
  } else if (answer.outcome != Outcome::timed_out || answer.time > grant.planned_time) {
    measuring.finish(answer.outcome, end);
    level.judge_provider(answer.outcome, start, end);
  }
  grant.slot->broker().meters().count_call(
      level.provider_state->series, level.service_class->name, level.provider->name,
      {grant.purpose, answer.outcome, answer.time, answer.sent ? level.call_cost : 0});
  if (grant.probe) grant.probe->conclude(answer.outcome, answer.time);
  grant.probe.reset();
  grant.retry.reset();
  grant.slot->busy = false;
  co_return answer;
}

}  // namespace qcws::broker
