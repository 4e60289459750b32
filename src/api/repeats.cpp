#include "api/repeats.h"

#include <algorithm>

#include <fmt/format.h>

#include "broker/journal.h"
#include "broker/journal_faults.h"
#include "net/digest.h"
#include "net/log.h"
#include "net/url.h"
#include "soap/addressing.h"
#include "soap/header_blocks.h"
#include "soap/outline.h"
#include "store/database.h"
#include "xml/text.h"

namespace qcws::api {
namespace {

using store::journal::FirstRequest;

constexpr Duration first_look = std::chrono::milliseconds(5);
constexpr Duration slowest_look = std::chrono::milliseconds(200);

// Digests, so that they are short and tell nothing.
struct RequestKey {
  std::string key;
  std::string content;
  soap::Version version = soap::Version::v1_1;
};

// Spares most messages a second reading. UTF-16 has zeros.
bool may_have_message_id(std::string_view body) {
  return body.find("MessageID") != std::string_view::npos || body.find('\0') != std::string_view::npos;
}

// A client makes these anew for each attempt, with their timestamps and nonces.
bool differs_between_attempts(const soap::Outline::Block& header) {
  return soap::is_addressing_namespace(header.name.namespace_uri) || header.name.local_name == "Security";
}

std::string message_id_in(const soap::Outline& outline) {
  if (std::ranges::none_of(outline.headers(), differs_between_attempts)) return {};
  const xml::Document head = outline.parse_head();
  for (const xml::Element header : head.root().first_child().children()) {
    if (header.local_name() == "MessageID" && soap::is_addressing_namespace(header.namespace_uri()))
      return std::string(xml::trim(header.text()));
  }
  return {};
}

// Unset if there is none, or if the message is broken, which the handler will say.
std::optional<RequestKey> key_of(const net::Request& request, std::string_view only) {
  std::string given(xml::trim(request.headers.get("Idempotency-Key")));
  if (request.method != "POST" || (given.empty() && !may_have_message_id(request.body))) return std::nullopt;
  try {
    const soap::Outline outline(request.body, request.headers.get("Content-Type"));
    if (!only.empty() && outline.payload().local_name != only) return std::nullopt;
    if (given.empty()) given = message_id_in(outline);
    if (given.empty()) return std::nullopt;

    const net::Target target = net::parse_target(request.target);
    const std::string path = fmt::format("{}", fmt::join(target.segments, "/"));
    const std::string_view query =
        std::string_view(request.target).substr(std::min(request.target.find('?'), request.target.size()));
    std::vector<soap::Outline::Block> varying;
    std::ranges::copy_if(outline.headers(), std::back_inserter(varying), differs_between_attempts);
    const std::string rest = varying.empty() ? std::string() : outline.without(varying);
    return RequestKey{net::digest_of({request.caller, path, given}),
                      net::digest_of({query, varying.empty() ? std::string_view(request.body) : rest}),
                      outline.version()};
  } catch (const std::runtime_error&) {
    return std::nullopt;
  }
}

// For a fault that no handler has made. A client that uses WS-Addressing needs its RelatesTo.
void address_fault(net::Response& fault, const net::Request& request) {
  try {
    soap::address_answer(fault, soap::Envelope::parse(request.body, request.headers.get("Content-Type")));
  } catch (const std::runtime_error& error) {
    log::debug("a repeat's fault goes without WS-Addressing: {}", error.what());
  }
}

net::Response answer_of(FirstRequest& first, const net::Request& request, soap::Version version) {
  if (first.state == FirstRequest::State::interrupted) {
    first.answer = soap::fault_response(broker::interrupted(first.execution), version);
    set_execution_headers(first.answer.headers, first.execution, request.received, 0);
    address_fault(first.answer, request);
  }
  first.answer.headers.set("QCWS-Repeated", "true");
  return std::move(first.answer);
}

// Unset if this request is the first, and now holds the key.
net::Task<std::optional<net::Response>> first_outcome(store::Database& database, broker::Journal& journal,
                                                      const RequestKey& key, const net::Request& request) {
  auto looking = [&key](store::sql::Connection& connection) {
    return store::journal::find_key(connection, key.key);
  };
  std::optional<FirstRequest> first;
  for (Duration pause = first_look;; pause = std::min(2 * pause, slowest_look)) {
    if (!first) first = co_await journal.claim(key.key, key.content);
    if (!first) co_return std::nullopt;
    if (first->content != key.content)
      throw InputError("this Idempotency-Key or MessageID has been used for a different request");
    if (first->state != FirstRequest::State::running) co_return answer_of(*first, request, key.version);
    if (request.client_hung_up()) throw InputError("the client hung up while its first request still ran");
    co_await net::sleep_for(pause);
    first = co_await database.read(looking);
  }
}

soap::Version version_of(const net::Response& response) {
  return soap::version_from_content_type(response.headers.get("Content-Type"));
}

net::Task<net::Response> run_journaled(const Context& context, net::Request& request,
                                       const JournaledHandler& handler, std::string_view only) {
  const auto journal = std::make_shared<broker::Journal>(*context.journals, request.caller);
  std::optional<net::Response> response;
  if (const std::optional<RequestKey> key = key_of(request, only)) {
    try {
      response = co_await first_outcome(*context.store.database(), *journal, *key, request);
    } catch (const std::exception&) {
      response = fault_for_current_exception(request, key->version);
      ensure_execution_headers(context, request, *response);
      address_fault(*response, request);
    }
    request.peer.reset();  // a client that hangs up may come back for the outcome
  }
  if (!response) response = co_await handler(journal);
  if (journal->skip_delivery()) co_return std::move(*response);
  try {
    co_await journal->deliver(*response);
  } catch (const soap::FaultError& error) {
    net::Response fault = soap::fault_response(error.fault(), version_of(*response));
    for (const net::Header header : response->headers) {
      if (header.name.starts_with("QCWS-")) fault.headers.add_received(header);
    }
    response = std::move(fault);
  }
  co_return std::move(*response);
}

}  // namespace

net::Task<net::Response> run_once(const Context& context, net::Request& request,
                                  const JournaledHandler& handler, std::string_view only) {
  if (context.journals == nullptr) return handler(nullptr);
  return run_journaled(context, request, handler, only);
}

}  // namespace qcws::api
