#pragma once

// The log's lines for calls and executions. Routine ones are at debug, and cost nothing above that.

#include "broker/account.h"
#include "model/execution.h"
#include "net/log.h"

namespace qcws::broker {

// Routine if it was answered, and was neither a second try nor a compensation.
void log_call(const log::Subject& subject, const CallRecord& call, Purpose purpose);

// Routine if it ended in time, and in success or with the outcome `expected`.
void log_end(const ExecutionRecord& record, const net::TraceId& trace_id,
             Outcome expected = Outcome::success);

// For work that the broker drops as it stops. It names the calls whose fate nobody will learn.
void log_cut_off(const log::Subject& subject, const Account& account);

}  // namespace qcws::broker
