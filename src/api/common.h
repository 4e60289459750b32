#pragma once

#include <functional>
#include <optional>
#include <string>

#include "access/exposure.h"
#include "api/hidden_folders.h"
#include "api/passed_headers.h"
#include "api/recent_executions.h"
#include "broker/broker.h"
#include "engine/deployments.h"
#include "engine/engine.h"
#include "engine/leases/leases.h"
#include "net/message.h"
#include "net/task.h"
#include "soap/envelope.h"
#include "store/async_store.h"

namespace qcws::access {
struct SignIn;
}

namespace qcws::registry {
class Registry;
}

namespace qcws::upkeep {
class CatalogKeeper;
class DrainKeeper;
}  // namespace qcws::upkeep

namespace qcws::api {

class Metrics;

// What the handlers of the HTTP paths work with.
struct Context {
  broker::Broker& broker;
  engine::Engine& engine;
  engine::Deployments& deployments;
  store::AsyncStore& store;
  RecentExecutions& recent;
  Metrics& metrics;
  PassedHeaders passed_headers;
  engine::Leases& leases;
  upkeep::CatalogKeeper& directory;
  upkeep::DrainKeeper& drains;
  registry::Registry& registry;
  access::SignIn* users;  // null if nobody signs in
  access::OriginRule origins;
  HiddenFolders folders;
  std::string public_url;                // without a final slash; empty: the one that the client used
  broker::Journals* journals = nullptr;  // null if nothing is durable
};

// The broker's address as this client should use it, without a final slash.
std::string base_url(const Context& context, const net::Request& request);

bool asks_for_wsdl(const net::Request& request);

net::Response xml_response(std::string document);

using SoapHandler = std::function<net::Task<net::Response>(const soap::Envelope&)>;

// Parses a POST's envelope and runs `handler` on it. Whatever either throws becomes a SOAP fault in the
// request's version: soap::FaultError as it is, InputError as BadRequest, and the rest as a Server fault.
net::Task<net::Response> handle_soap(const net::Request& request, const SoapHandler& handler);

// The fault for the exception that is being handled, as handle_soap makes it.
net::Response fault_for_current_exception(const net::Request& request, soap::Version version);

net::Response method_not_allowed();

// Unset for GET and HEAD.
std::optional<net::Response> refusal_unless_get(const net::Request& request);

// Throws FaultError for a mandatory header that the broker neither reads nor passes on.
void require_understood(const Context& context, const soap::Envelope& envelope,
                        const std::vector<xml::QName>& message_parts = {});

// Sets QCWS-Execution-Id, QCWS-Time-Ms (from `received` until now) and QCWS-Cost.
void set_execution_headers(net::Headers& headers, std::string_view execution_id, net::TimePoint received,
                           Amount cost);

// Gives those headers and a record to the fault for a request that was refused before it began to run.
void ensure_execution_headers(const Context& context, const net::Request& request, net::Response& response);

// An invocation that has the request's version, time of arrival, client, input and passed headers.
engine::Invocation invocation_for(const Context& context, const net::Request& request,
                                  const soap::Envelope& envelope);

}  // namespace qcws::api
