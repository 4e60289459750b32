#include "discovery/provider_contract.h"

#include <stdexcept>

#include <fmt/core.h>

#include "soap/username_token.h"

namespace qcws::discovery {

xml::Element payload_named(const soap::Envelope& envelope, std::string_view name) {
  const xml::Element payload = envelope.payload().value_or(xml::Element());
  if (payload.is(provider_namespace, name)) return payload;
  throw soap::FaultError(
      soap::bad_request(fmt::format("expected {{{}}}{} in the body, but found {{{}}}{}", provider_namespace,
                                    name, payload.namespace_uri(), payload.local_name())));
}

net::Task<net::SendResult> call_qos_endpoint(const std::string& url, std::string_view operation,
                                             const std::string& payload, net::TimePoint deadline,
                                             const std::shared_ptr<const net::HostGuard>& guard,
                                             const std::shared_ptr<const net::Credentials>& credentials) {
  constexpr std::size_t answer_limit = std::size_t{1} << 20U;
  net::Url address;
  try {
    address = net::parse_url(url);
    address.guard = guard;
    address.credentials = credentials;
  } catch (const std::invalid_argument& error) {
    co_return net::SendResult{.error = net::SendError{.message = error.what()}};
  }
  const std::string action = fmt::format("{}:{}", provider_namespace, operation);
  net::Request request = soap::make_request(soap::Version::v1_1, action, payload);
  if (soap::needs_username_token(address))
    request = soap::with_username_token(request, credentials->soap_user);
  const net::SendOptions options{.deadline = deadline, .safe_to_repeat = true, .body_limit = answer_limit};
  co_return co_await net::send(address, request, options);
}

}  // namespace qcws::discovery
