#include "api/uddi.h"

#include "upkeep/catalog_keeper.h"

namespace qcws::api {
namespace {

std::optional<uddi::Api> uddi_api_named(std::string_view name) {
  if (name == "inquiry") return uddi::Api::inquiry;
  if (name == "publish") return uddi::Api::publication;
  if (name == "security") return uddi::Api::security;
  return std::nullopt;
}

}  // namespace

net::Task<net::Response> serve_uddi(Context& context, const net::Request& request, std::string_view name) {
  const std::optional<uddi::Api> api = uddi_api_named(name);
  if (!api)
    co_return net::text_response(404, "the registry is at /uddi/inquiry, /uddi/publish and /uddi/security\n");
  if (request.method != "POST") co_return method_not_allowed();
  registry::Registry::Answer answer = co_await context.registry.handle(*api, request);
  if (!answer.changed_services.empty()) {
    auto catching_up = context.directory.catch_up(std::move(answer.changed_services));
    co_await std::move(catching_up);
  }
  co_return std::move(answer.response);
}

registry::Measurements measure_bindings(const broker::Broker& broker) {
  registry::Measurements measurements;
  const auto live = broker.live_catalog();
  if (!live) return measurements;
  std::map<std::string_view, std::int64_t> most_calls;  // a binding may serve several classes
  for (std::size_t i = 0; i < live->levels().size(); ++i) {
    const std::string& key = live->snapshot().origins.at(i).built_in_key;
    if (key.empty()) continue;
    const monitor::Measured measured = live->levels()[i].state->monitor.measured();
    if (measured.calls == 0 || measured.calls <= most_calls[key]) continue;
    most_calls[key] = measured.calls;
    measurements[key] = {measured.mean_time, measured.reliability};
  }
  return measurements;
}

}  // namespace qcws::api
