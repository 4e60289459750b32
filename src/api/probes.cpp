#include "api/probes.h"

#include "broker/cluster.h"
#include "store/database.h"

namespace qcws::api {
namespace {

bool asks_for_path(const net::Request& request, std::string_view path) {
  const std::string_view target = request.target;
  return target.starts_with(path) && (target.size() == path.size() || target[path.size()] == '?');
}

// Empty if the broker can take work.
std::string_view why_not_ready(const Context& context, bool is_stopping) {
  if (is_stopping) return "stopping\n";
  const broker::Cluster* cluster = context.broker.cluster();
  if (cluster == nullptr) return {};
  if (cluster->database().is_lost()) return "the store is out of reach\n";
  if (!cluster->term().may_act()) return "cut off from the other brokers\n";
  return {};
}

}  // namespace

bool is_probe(const net::Request& request) {
  return asks_for_path(request, "/healthz") || asks_for_path(request, "/readyz");
}

net::Task<net::Response> serve_probe(const Context& context, const net::Request& request, bool is_stopping) {
  if (auto refusal = refusal_unless_get(request)) co_return std::move(*refusal);
  const std::string reason(asks_for_path(request, "/readyz") ? why_not_ready(context, is_stopping) : "");
  net::Response response = reason.empty() ? net::text_response(200, "ok\n") : net::text_response(503, reason);
  response.headers.set("Cache-Control", "no-store");
  co_return response;
}

}  // namespace qcws::api
