// How a LeaseRun is kept in the store, and comes back from it.

#include <algorithm>

#include <fmt/core.h>

#include "broker/packing.h"
#include "engine/deployments.h"
#include "engine/leases/run.h"

namespace qcws::engine {
namespace {

// All that a saved state relies on. A process that is deployed again may differ in the rest.
std::string outline_of(const Process& process) {
  broker::Packer out;
  for_each_activity(process.body, [&](const Activity& each) {
    out(each.kind, each.name, each.service_class, each.children.size(), each.predecessors, each.is_handler,
        each.is_parallel, each.ties ? each.ties->partner : std::string());
  });
  return out.take();
}

}  // namespace

std::shared_ptr<LeaseRun> LeaseRun::restore(broker::Broker& broker, const Deployments& deployments,
                                            std::string id, const SavedLease& saved,
                                            const broker::Term& term) {
  LeaseRequest request;
  std::string name;
  std::string outline;
  store::WallTime started;
  Duration life{};
  broker::Unpacker terms(saved.terms);
  terms(name, request.source, outline, request.caller, request.requirements, started, life);
  if (terms.has_more()) request.trace_id = net::TraceId(terms.next<std::string>());  // older rows have none
  request.program = request.source.empty() ? deployments.find(name) : deployments.compile(request.source);
  if (!request.program || outline_of(request.program->process()) != outline)
    throw InputError(fmt::format("process '{}' has changed or gone since Reserve", name));
  request.received = net::Clock::now() - std::max(Duration(), broker.cluster()->now() - started);
  request.expires_in = life;

  auto run = std::make_shared<LeaseRun>(broker, id, std::move(request));
  run->row_.emplace(*broker.cluster(), term, std::move(id), saved.version);
  run->started_ = started;
  broker::Unpacker in(saved.state);
  run->last_activity_ += in.next<Duration>();
  for (auto count = in.next<std::size_t>(); count > 0; --count) {
    StepFailure& failure = run->failures_.emplace_back();
    failure.step = &run->steps_.named(in.next<std::string>());
    in(failure.outcome, failure.detail);
  }
  run->lease_.restore(in);
  run->save_before_calls();
  return run;
}

net::Task<void> LeaseRun::keep_in_store(const broker::Term& term) {
  broker::Cluster& cluster = *lease_.broker().cluster();
  const net::TimePoint start = lease_.account().start();
  started_ = cluster.now() - net::time_since(start);
  row_.emplace(cluster, term, id_);
  save_before_calls();
  const Process& process = program_->process();
  const auto life = net::time_between(start, expires_);
  SavedLease saved{broker::packed(process.name, std::exchange(source_, {}), outline_of(process), caller_,
                                  requirements_, *started_, life, std::string(subject().trace_id.text())),
                   packed_state(), broker::packed(record())};
  return row_->insert(std::move(saved));
}

// As it would stand if the broker died now.
std::string LeaseRun::packed_state() const {
  std::vector<StepFailure> failures = failures_;
  for (const CallRecord& call : lease_.account().calls()) {
    if (!broker::Account::is_under_way(call)) continue;
    failures.push_back({&steps_.named(call.step), Outcome::interrupted,
                        fmt::format("step '{}': the broker stopped during the call", call.step)});
  }
  broker::Packer out;
  out(net::time_between(lease_.account().start(), last_activity_), failures.size());
  for (const StepFailure& failure : failures) out(failure.step->name, failure.outcome, failure.detail);
  lease_.save(out);
  return out.take();
}

void LeaseRun::save_before_calls() {
  lease_.before_each_call([this] { return save(); });
}

net::Task<bool> LeaseRun::save() {
  if (!row_ || end_ == LeaseEnd::moved) co_return !row_;
  is_unsaved_ = false;
  try {
    auto updating = row_->update(packed_state(), broker::packed(record()));
    if (co_await std::move(updating)) co_return true;
    end(LeaseEnd::moved);
  } catch (const store::StoreError&) {
    store_error_ = std::current_exception();
    is_unsaved_ = true;
    changed_.notify();
  }
  co_return false;
}

net::Task<bool> LeaseRun::close_in_store() {
  if (!row_ || end_ == LeaseEnd::moved) co_return !row_;
  auto replacing = row_->replace_by(record());
  co_return co_await std::move(replacing);
}

}  // namespace qcws::engine
