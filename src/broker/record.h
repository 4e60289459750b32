#pragma once

#include <string>

#include "broker/lease.h"
#include "model/execution.h"

namespace qcws::broker {

// The record of a lease as it stands, with the outcome left to the caller.
ExecutionRecord record_of(const Lease& lease, std::string id, std::string process);

}  // namespace qcws::broker
