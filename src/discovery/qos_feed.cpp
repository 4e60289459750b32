#include "discovery/qos_feed.h"

#include <algorithm>

#include <fmt/core.h>

#include "discovery/qos_client.h"
#include "net/task_group.h"
#include "net/url.h"

namespace qcws::discovery {
namespace {

constexpr auto report_timeout = std::chrono::seconds(2);
constexpr std::size_t reports_at_once = 256;

}  // namespace

bool QosFeed::follow_only(const std::vector<QosEndpoint>& endpoints) {
  std::unordered_map<std::string, Followed> next;
  bool has_newcomer = false;
  for (const QosEndpoint& endpoint : endpoints) {
    const auto known = followed_.extract(endpoint.key());
    const bool asked = known && known.mapped().asked;
    has_newcomer = has_newcomer || !asked;
    next.emplace(endpoint.key(), Followed{endpoint, asked});
  }
  for (const auto& [key, gone] : followed_) {
    reports_.erase(key);
    board_.forget(gone.endpoint.source());
  }
  followed_ = std::move(next);
  return has_newcomer;
}

net::Task<bool> QosFeed::ask(Whom whom) {
  std::vector<QosEndpoint> queue;
  for (auto& [key, followed] : followed_) {
    if (!std::exchange(followed.asked, true) || whom == Whom::all) queue.push_back(followed.endpoint);
  }
  bool changed = false;
  net::TaskGroup group;
  for (std::size_t left = std::min(queue.size(), reports_at_once); left > 0; --left)
    group.start(work_off(queue, changed));
  co_await group.join();
  co_return changed;
}

net::Task<void> QosFeed::work_off(std::vector<QosEndpoint>& queue, bool& changed) {
  while (!queue.empty()) {
    const QosEndpoint endpoint = std::move(queue.back());
    queue.pop_back();
    auto asking = fetch_levels(endpoint.url, endpoint.service_class, endpoint.provider,
                               net::Clock::now() + report_timeout, endpoint.guard, endpoint.credentials);
    LevelReport report = co_await std::move(asking);
    if (!followed_.contains(endpoint.key())) continue;  // withdrawn meanwhile
    if (!report.error.empty()) {
      board_.note_failure(endpoint.source(), report.error);
    } else if (accept(endpoint, std::move(report.levels))) {
      changed = true;
    }
  }
}

bool QosFeed::accept(const QosEndpoint& endpoint, std::vector<Level> levels) {
  // An endpoint has no more rights than whoever named it.
  const bool named_remotely = endpoint.guard && endpoint.guard->supplier == net::Supplier::another_machine;
  const Guards::Guard& guard = named_remotely
                                   ? endpoint.guard
                                   : guards_.of(net::supplier_at(net::parse_url(endpoint.url).address.host));
  std::vector<std::string> skipped;
  std::erase_if(levels, [&](const Level& level) {
    if (level.endpoint.empty()) return false;
    const auto refusal = guard->refusal(net::parse_url(level.endpoint).address.host);
    if (refusal) skipped.push_back(fmt::format("level '{}': {}", level.name, *refusal));
    return refusal.has_value();
  });
  board_.note_good(endpoint.source(), std::move(skipped));

  QosReport report{std::move(levels), {std::make_shared<const std::string>(endpoint.source()), guard}};
  const auto [known, is_first] = reports_.try_emplace(endpoint.key());
  if (!is_first && known->second == report) return false;
  known->second = std::move(report);
  return true;
}

}  // namespace qcws::discovery
