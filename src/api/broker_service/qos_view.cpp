#include "api/broker_service/qos_view.h"

#include "api/broker_service/responses.h"

namespace qcws::api {

std::string describe_qos(const broker::LiveCatalog& live, const std::optional<std::string>& only_class) {
  const net::TimePoint now = net::Clock::now();
  std::vector<LevelQos> levels;
  for (std::size_t i = 0; i < live.levels().size(); ++i) {
    const broker::LiveLevel& level = live.levels()[i];
    if (only_class && level.service_class->name != *only_class) continue;
    const discovery::Origin& origin = live.snapshot().origins.at(i);
    levels.push_back({.service_class = level.service_class->name,
                      .provider = level.provider->name,
                      .declared = *level.level,
                      .slots_in_use = level.state->slots_taken.load(),
                      .measured = level.state->monitor.measured(),
                      .estimate = level.estimate("", now),
                      .promised_time = level.promised_time,
                      .in_service = level.in_service(),
                      .source = *origin.source,
                      .assumed = origin.time_assumed || origin.cost_assumed,
                      .drained = level.is_drained()});
  }
  return encode_get_qos(levels);
}

}  // namespace qcws::api
