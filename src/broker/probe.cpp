#include "broker/probe.h"

namespace qcws::broker {

bool Probe::is_due(const LiveLevel& level, std::string_view operation, net::TimePoint now, bool risky) {
  return level.state->monitor.probe_is_due(operation, level.provider_state->health.last_failure(), now,
                                           risky);
}

std::unique_ptr<Probe> Probe::take(const LiveLevel& level, std::string_view operation, net::TimePoint now,
                                   bool risky) {
  const net::TimePoint since = level.provider_state->health.last_failure();
  if (!level.state->monitor.take_probe(operation, since, now, risky)) return nullptr;
  return std::unique_ptr<Probe>(new Probe(level, operation));
}

void Probe::conclude(Outcome outcome, Duration time) {
  const bool is_prompt = is_answer(outcome) && !monitor::is_slow(time, level_.promised_time);
  verdict_ = is_prompt ? Verdict::recovered : Verdict::unchanged;
}

}  // namespace qcws::broker
