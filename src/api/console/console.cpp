#include "api/console/console.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "access/permissions.h"
#include "api/console/call.h"
#include "api/console/files.h"
#include "api/guard.h"
#include "net/log.h"
#include "soap/codec.h"
#include "xml/text.h"

namespace qcws::api {
namespace {

constexpr std::string_view content_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

constexpr std::string_view reading_methods = "GET, HEAD";

// No form can send these, and another origin's script must ask first, which access::OriginRule refuses.
constexpr std::string_view changing_methods = "PUT, DELETE";

net::Task<std::string> show_session(const ConsoleCall& call) {
  const auto may = [&](std::string_view action) { return is_permitted(call.context, call.request, action); };
  boost::json::object session;
  session["user"] = call.request.caller.empty() ? boost::json::value() : json_text(call.request.caller);
  session["may"] = boost::json::object{{"overview", may(access::seeing_totals)},
                                       {"plan", may("Plan")},
                                       {"executions", may("GetExecution")},
                                       {"drain", may(access::draining)}};
  co_return boost::json::serialize(session);
}

struct ConsoleRoute {
  std::string_view name;
  std::string_view action;      // that the user needs a role for
  std::string_view parameters;  // with spaces between them
  net::Task<std::string> (*run)(const ConsoleCall&);
  std::string_view methods = reading_methods;
};

constexpr auto console_routes = std::to_array<ConsoleRoute>({
    {"session", "/console", "", show_session},
    {"overview", access::seeing_totals, "bucket_ms buckets", show_overview},
    {"providers", "GetQos", "search class health sort order offset limit", show_providers},
    {"drain", access::draining, "class provider", change_drain, changing_methods},
    {"processes", "ListProcesses", "", show_processes},
    {"plan", "Plan", "process max_time_ms", show_plan},
    {"frontier", "Plan", "process", show_frontier},
    {"executions", "GetExecution", "process only offset limit", show_executions},
    {"execution", "GetExecution", "id", show_execution},
});

const ConsoleRoute& route_named(std::string_view name) {
  std::vector<std::string_view> known;
  for (const ConsoleRoute& route : console_routes) {
    if (route.name == name) return route;
    known.push_back(route.name);
  }
  throw HttpError(404, xml::unknown_name("route", name, known));
}

void refuse_unknown_parameters(const ConsoleRoute& route, const net::Target& target) {
  const std::vector<std::string_view> known = xml::split_words(route.parameters);
  for (const auto& [name, value] : target.query) {
    if (name.empty() || std::ranges::find(known, name) != known.end()) continue;
    if (known.empty()) throw InputError(fmt::format("'{}' takes no parameters", route.name));
    throw InputError(xml::unknown_name("parameter", name, known));
  }
}

bool is_among(std::string_view methods, const std::string& method) {
  return methods.starts_with(method + ",") || methods.ends_with(" " + method);
}

net::Response console_error(int status, std::string_view reason) {
  return net::text_response(status, soap::writable_text(reason) + "\n");
}

net::Response only_methods(std::string_view methods) {
  net::Response response = console_error(405, fmt::format("the methods here are {}", methods));
  response.headers.set("Allow", methods);
  return response;
}

net::Task<net::Response> serve_data(const ConsoleCall& call) {
  const ConsoleRoute& route = route_named(call.target.segments[2]);
  if (!is_permitted(call.context, call.request, route.action))
    throw HttpError(403, access::refusal_of(route.action));
  if (!is_among(route.methods, call.request.method)) co_return only_methods(route.methods);
  refuse_unknown_parameters(route, call.target);
  std::string body = co_await route.run(call);
  body += '\n';
  co_return net::make_response(200, "application/json", std::move(body));
}

net::Task<net::Response> serve_file(const ConsoleCall& call) {
  if (!is_among(reading_methods, call.request.method)) co_return only_methods(reading_methods);
  const std::vector<std::string>& path = call.target.segments;
  // The page's links are relative, so it has no second address.
  std::string_view name = path.empty() ? "index.html" : "";
  if (path.size() == 2 && path[1] != "index.html") name = path[1];
  auto job = [&] { return console_file(call.request, name); };
  co_return co_await console_workers().run(job);
}

}  // namespace

bool asks_for_console(const net::Request& request, const net::Target& target) {
  if (!target.segments.empty()) return target.segments[0] == "console";
  return is_among(reading_methods, request.method) && !asks_for_wsdl(request);
}

net::Task<net::Response> serve_console(Context& context, const net::Request& request,
                                       const net::Target& target) {
  const ConsoleCall call{context, request, target};
  const bool is_data = target.segments.size() == 3 && target.segments[1] == "api";
  net::Response response;
  try {
    auto serving = is_data ? serve_data(call) : serve_file(call);
    response = co_await std::move(serving);
  } catch (const HttpError& error) {
    response = console_error(error.status(), error.what());
  } catch (const InputError& error) {
    response = console_error(400, error.what());
    context.folders.remove_from(response.body);
  } catch (const store::StoreError& error) {
    log::error("{} failed: {}", request.target, error.what());
    response = console_error(503, store::unavailable_reason);
  }
  net::Headers& headers = response.headers;
  if (!headers.contains("Cache-Control")) headers.set("Cache-Control", "no-store");
  headers.set("Content-Security-Policy", content_policy);
  headers.set("X-Content-Type-Options", "nosniff");
  headers.set("Cross-Origin-Resource-Policy", "same-origin");
  headers.set("Referrer-Policy", "same-origin");
  co_return response;
}

}  // namespace qcws::api
