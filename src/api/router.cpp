#include "api/router.h"

#include <fmt/core.h>

#include "api/broker_service.h"
#include "api/contracts.h"
#include "api/leases.h"
#include "api/processes.h"
#include "api/services.h"
#include "api/uddi.h"
#include "net/url.h"

namespace qcws::api {

net::Task<net::Response> route(Context& context, net::Request& request) {
  net::Target target;
  try {
    target = net::parse_target(request.target);
  } catch (const std::invalid_argument& error) {
    co_return net::text_response(400, fmt::format("{}\n", error.what()));
  }

  if (asks_for_contract(request, target)) co_return co_await serve_contract(context, request, target);

  const auto is = [&](std::string_view first, std::size_t segments) {
    return target.segments.size() == segments && target.segments[0] == first;
  };
  if (is("services", 2)) co_return co_await serve_class(context, request, target);
  if (is("processes", 2)) co_return co_await serve_process(context, request, target);
  if (target.segments.size() >= 2 && target.segments[0] == "leases")
    co_return co_await serve_lease(context, request, target);
  if (is("uddi", 2)) co_return co_await serve_uddi(context, request, target.segments[1]);
  if (is("broker", 1)) co_return co_await serve_broker(context, request);
  co_return net::text_response(404, "nothing is here; try /broker?wsdl or /processes/NAME\n");
}

}  // namespace qcws::api
