#pragma once

#include <optional>
#include <string>

#include "broker/live_catalog.h"
#include "model/execution.h"
#include "net/message.h"
#include "net/task.h"
#include "soap/envelope.h"

namespace qcws::broker {

// What came of one call.
struct Answer {
  Outcome outcome = Outcome::success;
  bool sent = true;  // and so paid for
  Duration time{};
  std::optional<soap::Envelope> envelope;  // unset if the provider sent none
  std::optional<soap::Fault> fault;        // the provider's own
  std::string problem;                     // empty on success
};

// Judges an answer by its content, since the HTTP status alone misleads.
Answer classify(net::Response response);

// Every call to a provider's service goes through here, and is measured.
net::Task<Answer> call_provider(const LiveLevel& level, const net::Request& request, bool idempotent,
                                net::TimePoint deadline);

}  // namespace qcws::broker
