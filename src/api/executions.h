#pragma once

// Records of executions as a client may see them: its own unless it is an admin, without the server's
// folders.

#include <optional>
#include <string>
#include <vector>

#include "api/common.h"
#include "net/workers.h"

namespace qcws::api {

struct FoundExecution {
  ExecutionRecord record;
  bool is_running = false;  // an open lease
};

ExecutionRecord for_client(const Context& context, ExecutionRecord record);

net::Task<std::optional<FoundExecution>> find_execution(const Context& context, const net::Request& request,
                                                        std::string id);

// The last to end comes first.
net::Task<std::vector<ExecutionRecord>> list_executions(const Context& context, const net::Request& request,
                                                        store::ExecutionFilter filter, net::Workers& workers);

}  // namespace qcws::api
