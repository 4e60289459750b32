#include "api/router.h"

#include <fmt/core.h>

#include "api/admission.h"
#include "api/broker_service/service.h"
#include "api/console/console.h"
#include "api/contracts.h"
#include "api/guard.h"
#include "api/leases.h"
#include "api/metrics/metrics.h"
#include "api/processes.h"
#include "api/services.h"
#include "api/uddi.h"
#include "net/url.h"

namespace qcws::api {
namespace {

net::Response without_folders(const Context& context, net::Response response) {
  if (response.status >= 400) context.folders.remove_from(response.body);
  return response;
}

}  // namespace

net::Task<net::Response> route(Context& context, net::Request& request) {
  if (const auto refusal = context.origins.refusal(request))
    co_return net::text_response(403, fmt::format("{}\n", *refusal));
  net::Target target;
  try {
    target = net::parse_target(request.target);
  } catch (const std::invalid_argument& error) {
    co_return net::text_response(400, fmt::format("{}\n", error.what()));
  }
  if (context.users != nullptr) {
    std::optional<net::Response> refusal = co_await sign_in(context, request, target);
    if (refusal) co_return std::move(*refusal);
  }

  // Beyond max-requests, since an overload is when they matter most.
  if (target.segments.size() == 1 && target.segments[0] == "metrics")
    co_return co_await serve_metrics(context, request);

  const CallerTicket ticket(request);
  if (!ticket.is_admitted()) co_return too_many_requests(request);

  if (asks_for_contract(request, target)) co_return co_await serve_contract(context, request, target);

  const auto is = [&](std::string_view first, std::size_t segments) {
    return target.segments.size() == segments && target.segments[0] == first;
  };
  if (is("services", 2)) co_return co_await serve_class(context, request, target);
  if (is("processes", 2))
    co_return without_folders(context, co_await serve_process(context, request, target));
  if (target.segments.size() >= 2 && target.segments[0] == "leases")
    co_return co_await serve_lease(context, request, target);
  if (is("uddi", 2)) co_return co_await serve_uddi(context, request, target.segments[1]);
  if (is("broker", 1)) co_return without_folders(context, co_await serve_broker(context, request));
  if (asks_for_console(request, target)) co_return co_await serve_console(context, request, target);
  co_return net::text_response(404, "nothing is here; try /broker?wsdl or /processes/NAME\n");
}

}  // namespace qcws::api
