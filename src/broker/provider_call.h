#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "broker/answer.h"
#include "broker/lease.h"
#include "net/message.h"
#include "net/task.h"

namespace qcws::broker {

// What a step sends, to whichever candidate.
struct Message {
  net::Request http;
  std::string operation;
  bool idempotent = false;
  Reading reading = Reading::parse;
};

// `message` itself, unless that level's provider wants a UsernameToken in it.
std::shared_ptr<const Message> signed_in_for(const LiveLevel& level, std::shared_ptr<const Message> message,
                                             const log::Subject& subject);

// How a call that starts at `start` is sent.
net::SendOptions send_options(net::TimePoint start, net::TimePoint deadline);

// Every call to a provider's service goes through here, and is measured under the name `operation`.
net::Task<Answer> call_provider(Grant& grant, const Message& message, std::string_view operation,
                                net::TimePoint deadline);

}  // namespace qcws::broker
