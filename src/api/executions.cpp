#include "api/executions.h"

#include <algorithm>
#include <functional>

#include "api/guard.h"

namespace qcws::api {

ExecutionRecord for_client(const Context& context, ExecutionRecord record) {
  context.folders.remove_from(record.detail);
  for (CallRecord& call : record.calls) context.folders.remove_from(call.detail);
  return record;
}

net::Task<std::optional<FoundExecution>> find_execution(const Context& context, const net::Request& request,
                                                        std::string id) {
  const engine::LeaseUser user = lease_user(context, request);
  FoundExecution found;
  std::optional<ExecutionRecord> record = context.recent.find(id);
  if (!record || !user.may_see(record->caller)) {
    auto asking = context.leases.record_so_far(id, user);
    record = co_await std::move(asking);
    found.is_running = record.has_value();
  }
  if (!record) {
    auto finding = context.store.find_execution(std::move(id));
    record = co_await std::move(finding);
    if (!record || !user.may_see(record->caller)) co_return std::nullopt;
  }
  found.record = for_client(context, std::move(*record));
  co_return found;
}

net::Task<std::vector<ExecutionRecord>> list_executions(const Context& context, const net::Request& request,
                                                        store::ExecutionFilter filter,
                                                        net::Workers& workers) {
  if (!lease_user(context, request).is_admin) filter.caller = request.caller;
  std::vector<ExecutionRecord> stored = co_await context.store.list_executions(filter);
  auto merge = [&] {
    std::vector<ExecutionRecord> records = context.recent.list(filter);
    for (ExecutionRecord& record : stored) records.push_back(std::move(record));
    std::ranges::stable_sort(records, std::greater(), [](const ExecutionRecord& record) {
      return record.started + record.actual_time;
    });
    records.resize(std::min(records.size(), filter.limit));
    for (ExecutionRecord& record : records) record = for_client(context, std::move(record));
    return records;
  };
  co_return co_await workers.run(merge);
}

}  // namespace qcws::api
