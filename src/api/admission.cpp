#include "api/admission.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <unordered_map>

#include <fmt/core.h>

#include "model/limits.h"
#include "net/log.h"
#include "soap/envelope.h"

namespace qcws::api {
namespace {

struct RequestCounts {
  std::mutex mutex;
  std::unordered_map<std::string, std::size_t> by_caller;  // only those with a request under way
  std::size_t over_limit = 0;
  std::atomic<std::size_t> shed = 0;
};

RequestCounts& request_counts() {
  static RequestCounts counts;
  return counts;
}

// Refusing only what is hopeless would keep the queue just long enough to make everything late. So a thread
// that has proved to be overloaded allows much shorter waits, until it has had nothing to refuse for a while.
class Backlog {
 public:
  // `bearable` is the wait that would use up half the deadline if it came again at every call.
  bool sheds(Duration waited, Duration bearable, net::TimePoint now) {
    constexpr int strictness = 5;
    // Longer than providers need to regain their name, after the first rush has made them look slow.
    constexpr auto calm = std::chrono::seconds(5);
    if (waited <= bearable) {
      note_timely_request();
    } else if (overdue_ < work_limits.shed_after) {
      ++overdue_;
    }
    if (now < overloaded_until_) {
      if (waited <= bearable / strictness) return false;
    } else if (overdue_ < work_limits.shed_after) {
      return false;
    } else {
      log::warning("a network thread is overloaded, and refuses requests that have waited too long");
    }
    overloaded_until_ = now + calm;
    return true;
  }

  void note_timely_request() {
    if (overdue_ > 0) --overdue_;
  }

 private:
  std::size_t overdue_ = 0;  // how many more overdue requests than timely ones have come lately
  net::TimePoint overloaded_until_;
};

// Capped, since the steps of a large process seldom all run one after another.
int calls_in(const Process* process) {
  constexpr int most_counted = 10;
  if (process == nullptr) return 1;
  int calls = 0;
  for_each_activity(process->body,
                    [&](const Activity& each) { calls += each.kind == Activity::Kind::invoke ? 1 : 0; });
  return std::min(calls, most_counted);
}

}  // namespace

CallerTicket::CallerTicket(const net::Request& request) {
  RequestCounts& counts = request_counts();
  const std::lock_guard lock(counts.mutex);
  auto& entry =
      *counts.by_caller.try_emplace(request.caller.empty() ? request.peer_address : request.caller).first;
  if (entry.second >= work_limits.max_requests) {
    ++counts.over_limit;
    return;
  }
  ++entry.second;
  entry_ = &entry;
}

CallerTicket::~CallerTicket() {
  if (entry_ == nullptr) return;
  RequestCounts& counts = request_counts();
  const std::lock_guard lock(counts.mutex);
  if (--entry_->second == 0) counts.by_caller.erase(counts.by_caller.find(entry_->first));
}

AdmissionCounts admission_counts() {
  RequestCounts& counts = request_counts();
  const std::lock_guard lock(counts.mutex);
  AdmissionCounts result{.over_limit = counts.over_limit, .shed = counts.shed};
  for (const auto& [caller, count] : counts.by_caller) result.under_way += count;
  return result;
}

net::Response too_many_requests(const net::Request& request) {
  const soap::Fault fault{.reason =
                              fmt::format("this caller already has the broker's max-requests of {} under way",
                                          work_limits.max_requests)};
  net::Response response =
      soap::fault_response(fault, soap::version_from_content_type(request.headers.get("Content-Type")));
  response.status = 429;
  response.headers.set("Retry-After", "1");
  return response;
}

void shed_if_late(const net::Request& request, const Requirements& requested, const Process* process) {
  constexpr auto prompt = std::chrono::milliseconds(2);
  thread_local Backlog backlog;
  const net::TimePoint now = net::Clock::now();
  const auto waited = net::time_between(request.received, now);
  if (waited < prompt) return backlog.note_timely_request();

  Duration deadline = requested.max_time.value_or(Duration::max());
  if (process != nullptr) deadline = std::min(deadline, process->requirements.max_time.value_or(deadline));
  if (deadline == Duration::max() || work_limits.shed_after == 0) return;
  if (!backlog.sheds(waited, deadline / 2 / (calls_in(process) + 1), now)) return;
  ++request_counts().shed;
  const Plan refusal{
      .status = PlanStatus::infeasible,
      .reason = fmt::format("the broker is overloaded (see shed-after): the request had waited {} of "
                            "its {}, and nothing was sent",
                            format_duration(waited), format_duration(deadline))};
  throw soap::FaultError(soap::no_plan(refusal));
}

}  // namespace qcws::api
