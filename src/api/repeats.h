#pragma once

// Requests that may do work: each gets a journal, and one that is repeated gets the first outcome.

#include <functional>
#include <memory>
#include <string_view>

#include "api/common.h"

namespace qcws::api {

// The journal is null if nothing is durable. The handler turns its own failures into faults.
using JournaledHandler = std::function<net::Task<net::Response>(std::shared_ptr<broker::Journal>)>;

// Runs `handler`, unless a request with the same Idempotency-Key or MessageID has run. With `only`, a key
// counts only for that operation of the broker's.
net::Task<net::Response> run_once(const Context& context, net::Request& request,
                                  const JournaledHandler& handler, std::string_view only);

}  // namespace qcws::api
