#include "uddi/session.h"

#include <array>

#include <fmt/core.h>
#include <soapH.h>

#include "soap/envelope.h"
#include "xml/text.h"

namespace qcws::uddi {
namespace {

// The failures that the client acts on. A registry may leave out errInfo, but not errno.
constexpr std::array<std::pair<std::string_view, std::string_view>, 6> codes_by_number{{
    {"10030", "E_tooManyOptions"},
    {"10110", "E_authTokenExpired"},
    {"10120", "E_authTokenRequired"},
    {"10210", "E_invalidKeyPassed"},
    {"30110", "E_messageTooLarge"},
    {"40300", "E_resultSetTooLarge"},
}};

std::string excerpt(std::string_view text) {
  constexpr std::size_t limit = 400;
  return soap::writable_text(xml::trim(text).substr(0, limit));
}

// A dispositionReport belongs in a fault's detail, but some registries wrap it or send it bare.
xml::Element find_failure(xml::Element element) {
  if (element.is(api_namespace, "result")) {
    return xml::trim(element.attribute("errno").value_or("")) == "0" ? xml::Element() : element;
  }
  for (const xml::Element child : element.children()) {
    if (const xml::Element found = find_failure(child)) return found;
  }
  return {};
}

Error error_of(xml::Element result, std::string_view operation) {
  const xml::Element info = result.child(api_namespace, "errInfo");
  const std::string number = excerpt(result.attribute("errno").value_or(""));
  std::string code = excerpt(info.attribute("errCode").value_or("error " + number));
  for (const auto& [known_number, known_code] : codes_by_number) {
    if (number == known_number) code = known_code;
  }
  const std::string text = excerpt(info.text());
  return Error(fmt::format("{}: {}{}{}", operation, code, text.empty() ? "" : ": ", text), code);
}

void read_answer(const net::Response& response, std::string_view operation, std::string_view answer_name,
                 const std::function<void(xml::Element)>& read) {
  // A server or a proxy refuses a large request before any UDDI code sees it.
  if (response.status == 413)
    throw Error(fmt::format("{}: the request is too large (HTTP 413)", operation), "E_messageTooLarge");
  try {
    const auto envelope = soap::Envelope::parse(response.body, response.headers.get("Content-Type"));
    const xml::Element payload = envelope.payload().value_or(xml::Element());
    const std::optional<soap::Fault> fault = envelope.fault();
    if (fault || payload.is(api_namespace, "dispositionReport")) {
      if (const xml::Element result = find_failure(payload)) throw error_of(result, operation);
    }
    if (fault) throw Error(fmt::format("{}: the answer is a fault: {}", operation, excerpt(fault->reason)));
    if (response.status / 100 != 2) throw Error(fmt::format("{}: HTTP {}", operation, response.status));
    if (answer_name.empty()) return;
    if (!payload.is(api_namespace, answer_name)) {
      throw Error(fmt::format("{}: expected a {}, but the answer holds '{}'", operation, answer_name,
                              excerpt(payload.local_name())));
    }
    read(payload);
  } catch (const soap::FaultError& error) {
    if (response.status == 404)
      throw Error(fmt::format("{}: there is no registry at this address (HTTP 404)", operation));
    throw Error(fmt::format("{}: the answer (HTTP {}) is not UDDI: {}", operation, response.status,
                            excerpt(error.what())));
  }
}

// The local name of an element that gSOAP wrote.
std::string_view operation_in(std::string_view payload) {
  payload.remove_prefix(payload.find(':') + 1);
  return payload.substr(0, payload.find_first_of(" />"));
}

net::Task<net::SendResult> post_to(std::string address, std::shared_ptr<const net::HostGuard> guard,
                                   const net::Request& request, net::TimePoint deadline) {
  constexpr std::size_t answer_limit = std::size_t{256} << 20U;
  net::Url url;
  try {
    url = net::parse_url(address);
  } catch (const std::invalid_argument& error) {
    co_return net::SendResult{.error = net::SendError{.message = error.what()}};
  }
  url.guard = std::move(guard);
  // Saving an entry without a key twice would make two.
  const bool saves = request.headers.get("SOAPAction").starts_with("\"save_");
  const net::SendOptions options{.deadline = deadline, .safe_to_repeat = !saves, .body_limit = answer_limit};
  co_return co_await net::send(url, request, options);
}

}  // namespace

Addresses addresses_beside(const std::string& url) {
  std::string_view path = std::string_view(url).substr(0, url.find('?'));
  if (path.ends_with('/')) path.remove_suffix(1);
  for (const std::string_view ending : {"/inquiry", "/publish", "/security"}) {
    if (!path.ends_with(ending)) continue;
    const std::string before = url.substr(0, path.size() - ending.size());
    const std::string after = url.substr(path.size());
    const auto address = [&](std::string_view api) { return fmt::format("{}/{}{}", before, api, after); };
    return {address("inquiry"), address("publish"), address("security")};
  }
  return {url, url, url};
}

Transport http_transport(Addresses addresses, std::shared_ptr<const net::HostGuard> guard) {
  return [addresses = std::move(addresses), guard = std::move(guard)](Api api, const net::Request& request,
                                                                      net::TimePoint deadline) {
    if (api == Api::inquiry) return post_to(addresses.inquiry, guard, request, deadline);
    return post_to(api == Api::security ? addresses.security : addresses.publication, guard, request,
                   deadline);
  };
}

net::Workers& parsers() {
  static net::Workers workers(2);
  return workers;
}

net::Task<void> Session::close(net::TimePoint deadline) {
  if (!token_) co_return;
  _uddi__discard_USCOREauthToken request;
  request.authInfo = *token_;
  token_.reset();
  const std::string payload = soap::encode(request);
  const Reader ignore;
  try {
    co_await exchange(Api::security, payload, "", ignore, deadline);
  } catch (const Error&) {
    co_return;
  }
}

net::Task<void> Session::call_with_token(Api api, const Writer& write, std::string_view answer_name,
                                         const Reader& read, net::TimePoint deadline) {
  constexpr int max_attempts = 3;
  for (int attempt = 1;; ++attempt) {
    if (!token_ && !credentials_.user.empty()) co_await log_in(deadline);
    const std::string payload = write(token_);
    try {
      co_await exchange(api, payload, answer_name, read, deadline);
      co_return;
    } catch (const Error& error) {
      // A registry that has restarted says "required" of a token that it has forgotten.
      if (error.code() != "E_authTokenExpired" && error.code() != "E_authTokenRequired") throw;
      if (!token_)
        throw Error(fmt::format("{} (no user is set for this registry)", error.what()), error.code());
      token_.reset();
      if (attempt == max_attempts) throw;
    }
  }
}

net::Task<void> Session::log_in(net::TimePoint deadline) {
  _uddi__get_USCOREauthToken request;
  request.userID = soap::writable_text(credentials_.user);
  request.cred = soap::writable_text(credentials_.password);
  const std::string payload = soap::encode(request);
  const Reader read = [this](xml::Element answer) {
    token_ = soap::decode_known<_uddi__authToken>(answer).authInfo;
  };
  co_await exchange(Api::security, payload, "authToken", read, deadline);
}

net::Task<void> Session::exchange(Api api, const std::string& payload, std::string_view answer_name,
                                  const Reader& read, net::TimePoint deadline) {
  const std::string_view operation = operation_in(payload);
  if (net::Clock::now() >= deadline) throw Error(fmt::format("{}: the time ran out", operation));
  const net::Request request = soap::make_request(soap::Version::v1_1, operation, payload);
  const net::SendResult result = co_await transport_(api, request, deadline);
  if (result.error) throw Error(fmt::format("{}: {}", operation, result.error->message));
  auto job = [&] { read_answer(result.response, operation, answer_name, read); };
  co_await parsers().run(job);
}

}  // namespace qcws::uddi
