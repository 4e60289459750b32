#include "api/leases.h"

#include <fmt/format.h>

#include "api/guard.h"
#include "engine/leases/headers.h"
#include "engine/leases/row.h"
#include "engine/leases/run.h"

namespace qcws::api {
namespace {

std::string step_in_path(const net::Target& target) {
  std::string step = fmt::format("{}", fmt::join(target.segments.begin() + 2, target.segments.end(), "/"));
  if (step.empty()) throw InputError("the address names no step; it must be /leases/ID/STEP");
  return step;
}

bool asks_for_anything(const Requirements& asked) {
  return asked.max_time || asked.max_cost || asked.min_availability || asked.min_reliability ||
         !asked.limits.empty() || asked.objective || asked.weights || asked.benefit || asked.transfer;
}

engine::LeaseCall lease_call(ForwardedCall call, const std::string& id, std::string step,
                             std::string service_class) {
  engine::LeaseCall leased{std::move(step), std::move(service_class)};
  leased.respond = [id, version = call.version](broker::StepResult& result, const broker::Lease& lease,
                                                const Activity& activity) {
    net::Response response = response_for(result, lease, activity, id, version);
    set_execution_headers(response.headers, id, lease.account().start(), lease.account().cost());
    return response;
  };
  const auto owned = std::make_shared<ForwardedCall>(std::move(call));
  leased.message = [owned](const discovery::Snapshot& snapshot, const ServiceClass& of_step) {
    return message_for(*owned, snapshot, of_step);
  };
  leased.pack = [owned, id, step = leased.step, of_class = leased.service_class] {
    broker::Packer out;
    out(id, step, of_class, owned->version, owned->payload.namespace_uri, owned->payload.local_name,
        owned->http.body);
    engine::pack_headers(out, owned->http.headers);
    return out.take();
  };
  return leased;
}

net::Task<net::Response> run_on_lease(Context& context, const net::Request& request, ForwardedCall& call,
                                      std::string id, std::string step, std::string service_class) {
  if (asks_for_anything(call.requirements)) {
    throw InputError("a call on a lease takes no requirements; give them to Reserve");
  }
  const std::shared_ptr<broker::Journal> journal = std::move(call.journal);
  if (journal && engine::may_be_lease_id(id)) co_await journal->begin_on_lease(id);
  engine::LeaseCall leased = lease_call(std::move(call), id, std::move(step), std::move(service_class));
  try {
    auto calling = context.leases.call(id, lease_user(context, request), std::move(leased));
    co_return co_await std::move(calling);
  } catch (const InputError&) {
    if (journal) journal->note_refusal_by_lease();
    throw;
  } catch (const store::StoreError& error) {
    // Only a call that went to another broker may have run all the same. That broker's errors come as text.
    const bool is_moving = std::string(error.what()) == engine::lease_has_moved(id).what();
    if (journal && (is_moving || !context.store.is_shared())) journal->note_refusal_by_lease();
    throw;
  }
}

}  // namespace

engine::LeaseCall unpack_lease_call(std::string_view packed) {
  std::string id;
  std::string step;
  std::string service_class;
  ForwardedCall call;
  broker::Unpacker in(packed);
  in(id, step, service_class, call.version, call.payload.namespace_uri, call.payload.local_name,
     call.http.body);
  call.http.headers = engine::unpack_headers(in);
  return lease_call(std::move(call), id, std::move(step), std::move(service_class));
}

net::Task<net::Response> serve_lease(Context& context, net::Request& request, const net::Target& target) {
  const ForwardHandler handler = [&](ForwardedCall& call) {
    const std::string& id = target.segments[1];
    std::string step = step_in_path(target);
    if (call.lease && (call.lease->id != id || (!call.lease->step.empty() && call.lease->step != step))) {
      throw InputError("the lease header and the address name different leases or steps");
    }
    return run_on_lease(context, request, call, id, std::move(step), "");
  };
  co_return co_await handle_forwarded(context, request, target, handler);
}

net::Task<net::Response> forward_on_lease(Context& context, const net::Request& request, ForwardedCall& call,
                                          std::string_view service_class) {
  const LeaseHeader header = call.lease.value_or(LeaseHeader());
  return run_on_lease(context, request, call, header.id, header.step, std::string(service_class));
}

net::Task<std::string> class_of_leased_step(const Context& context, const net::Request& request,
                                            const net::Target& target) {
  return context.leases.class_of(target.segments[1], lease_user(context, request), step_in_path(target));
}

std::string lease_path(std::string_view id, std::string_view step) {
  std::string path = fmt::format("/leases/{}/", id);
  for (std::size_t slash = step.find('/'); slash != std::string_view::npos; slash = step.find('/')) {
    path += net::percent_encode(step.substr(0, slash)) + "/";
    step.remove_prefix(slash + 1);
  }
  return path + net::percent_encode(step);
}

}  // namespace qcws::api
