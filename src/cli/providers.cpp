#include <iostream>
#include <stdexcept>

#include <fmt/core.h>
#include <soapH.h>

#include "access/credentials.h"
#include "api/broker_service/qos_view.h"
#include "api/broker_service/responses.h"
#include "cli/commands.h"
#include "cli/discovering.h"
#include "cli/format_option.h"
#include "cli/providers_writer.h"
#include "discovery/credentials.h"
#include "net/client.h"
#include "soap/codec.h"
#include "soap/envelope.h"

namespace qcws::cli {
namespace {

net::Url broker_service_at(const std::string& address) {
  try {
    net::Url url = net::parse_url(address);
    while (url.target.ends_with('/')) url.target.pop_back();
    if (!url.target.ends_with("/broker")) url.target += "/broker";
    return url;
  } catch (const std::invalid_argument& error) {
    throw InputError(std::string("URL: ") + error.what());
  }
}

template <typename Answer>
Answer read_broker_answer(const net::Response& response, const std::string& operation,
                          const std::string& from) {
  try {
    const auto envelope = soap::Envelope::parse(response.body, response.headers.get("Content-Type"));
    if (const auto fault = envelope.fault()) throw std::runtime_error(from + " refused: " + fault->reason);
    const xml::Element payload = envelope.payload().value_or(xml::Element());
    if (payload.is(xml::qcws_namespace, operation + "Response")) return soap::decode<Answer>(payload);
    throw soap::FaultError(soap::bad_request("there is no " + operation + "Response"));
  } catch (const soap::FaultError& error) {
    throw std::runtime_error(
        fmt::format("{} does not answer as a broker (HTTP {}): {}", from, response.status, error.what()));
  }
}

// Empty for one who does not sign in.
std::string authorization_from(const Arguments& arguments) {
  const std::optional<std::string> user = arguments.value("--user");
  const auto count = [&](const std::string& what) {
    return (arguments.has(what + "-file") ? 1 : 0) + (arguments.has(what + "-env") ? 1 : 0);
  };
  if (!user && count("--password") + count("--token") == 0) return "";
  const std::string secret = user ? "--password" : "--token";
  if (count(secret) != 1 || count("--password") + count("--token") != 1)
    throw InputError(
        "give --user with --password-file or --password-env, or else --token-file or --token-env");
  if (!arguments.has("URL")) throw InputError("signing in needs a broker's URL");
  const std::string file = arguments.value(secret + "-file").value_or("");
  const std::string variable = arguments.value(secret + "-env").value_or("");
  return access::format_authorization({user, discovery::read_secret(file, variable)});
}

net::Response ask_broker(const net::Url& url, const std::string& authorization, const std::string& operation,
                         const std::string& payload) {
  net::Request request = soap::make_request(soap::Version::v1_1, "urn:qcws:1:" + operation, payload);
  if (!authorization.empty()) request.headers.set("Authorization", authorization);
  const net::SendOptions options{.deadline = net::Clock::now() + std::chrono::seconds(60),
                                 .safe_to_repeat = true,
                                 .body_limit = std::size_t{1} << 30U};
  const net::SendResult result = net::run_blocking(net::send(url, request, options));
  if (result.error) throw std::runtime_error(result.error->message);
  if (result.response.status == 401 && authorization.empty())
    throw std::runtime_error(url.text() + " wants its clients to sign in: give --user or --token-file");
  return result.response;
}

ProvidersView view_of_broker(const std::string& address, const std::string& authorization) {
  const net::Url url = broker_service_at(address);
  ProvidersView view;
  const net::Response qos = ask_broker(url, authorization, "GetQos", soap::encode(_qcws__GetQos()));
  view.qos = read_broker_answer<_qcws__GetQosResponse>(qos, "GetQos", url.text());
  const net::Response sources =
      ask_broker(url, authorization, "ListSources", soap::encode(_qcws__ListSources()));
  if (sources.status == 403) {
    std::cerr << "only an admin is shown the sources\n";
  } else {
    view.sources = read_broker_answer<_qcws__ListSourcesResponse>(sources, "ListSources", url.text());
  }
  return view;
}

// As a broker that had just started on the catalog would answer.
ProvidersView view_of_catalog(const Arguments& arguments) {
  const discovery::Discovered discovered = discover(arguments);
  const monitor::Settings defaults;
  const broker::LiveCatalog live(discovered.snapshot, nullptr, defaults);
  const net::Response qos = soap::make_response(soap::Version::v1_1, api::describe_qos(live, std::nullopt));
  const net::Response sources =
      soap::make_response(soap::Version::v1_1, api::encode_list_sources(discovered.sources));
  return {read_broker_answer<_qcws__GetQosResponse>(qos, "GetQos", "the catalog"),
          read_broker_answer<_qcws__ListSourcesResponse>(sources, "ListSources", "the catalog")};
}

int show_providers(const Arguments& arguments) {
  const bool as_json = wants_json(arguments, "table");
  const std::optional<std::string> address = arguments.value("URL");
  if (address.has_value() == arguments.has("--catalog"))
    throw InputError("give either a broker's URL or --catalog FILE");
  if (address && arguments.has("--allow-host")) throw InputError("--allow-host needs --catalog");
  const std::string authorization = authorization_from(arguments);
  const ProvidersView view = address ? view_of_broker(*address, authorization) : view_of_catalog(arguments);
  std::cout << (as_json ? providers_json(view) : providers_table(view));
  return exit_done;
}

}  // namespace

Command providers_command() {
  return {.name = "providers",
          .summary = "Show every level with its source, values, load and health",
          .example = "qcws providers http://127.0.0.1:8080",
          .options = {{.name = "URL", .help = "A running broker"},
                      {"--catalog", "FILE", "Instead, ask this catalog's registries and qos endpoints once"},
                      allow_host_option(),
                      {"--user", "NAME", "Sign in as this user"},
                      {"--password-file", "FILE", "A file that holds the password"},
                      {"--password-env", "VARIABLE", "An environment variable that holds the password"},
                      {"--token-file", "FILE", "Instead, a file that holds a bearer token"},
                      {"--token-env", "VARIABLE", "Instead, an environment variable that holds one"},
                      {"--format", "table|json", "table by default"}},
          .run = show_providers};
}

}  // namespace qcws::cli
