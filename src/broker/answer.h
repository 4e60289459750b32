#pragma once

#include <optional>
#include <string>

#include "model/execution.h"
#include "net/client.h"
#include "soap/envelope.h"

namespace qcws::broker {

// What the caller wants of an answer.
enum class Reading {
  parse,  // its envelope
  peek,   // its bytes, to pass them on
};

// What came of one call.
struct Answer {
  Outcome outcome = Outcome::success;
  bool sent = true;  // and so paid for
  Duration time{};
  net::Response response;                  // as it arrived
  std::optional<soap::Envelope> envelope;  // unset if the provider sent none, and perhaps after a peek
  std::optional<soap::Fault> fault;        // the provider's own
  std::string problem;                     // empty on success
};

// Judges an answer by its content, since the HTTP status alone misleads.
Answer classify(net::Response response, Reading reading = Reading::parse);

Answer answer_for(const net::SendError& error);

}  // namespace qcws::broker
