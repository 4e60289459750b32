#pragma once

#include <functional>
#include <string>

#include "broker/broker.h"
#include "engine/deployments.h"
#include "engine/engine.h"
#include "net/message.h"
#include "net/task.h"
#include "soap/envelope.h"
#include "store/async_store.h"

namespace qcws::api {

// What the handlers of the HTTP paths work with.
struct Context {
  broker::Broker& broker;
  engine::Engine& engine;
  engine::Deployments& deployments;
  store::AsyncStore& store;
  std::string public_url;  // without a final slash; empty: the one that the client used
};

// The broker's address as this client should use it, without a final slash.
std::string base_url(const Context& context, const net::Request& request);

bool asks_for_wsdl(const net::Request& request);

net::Response xml_response(std::string document);

using SoapHandler = std::function<net::Task<net::Response>(const soap::Envelope&)>;

// Parses a POST's envelope and runs `handler` on it. Whatever either throws becomes a SOAP fault in the
// request's version: soap::FaultError as it is, InputError as BadRequest, and the rest as a Server fault.
net::Task<net::Response> handle_soap(const net::Request& request, const SoapHandler& handler);

// An invocation that has the request's version, time of arrival, client and input.
engine::Invocation invocation_for(const net::Request& request, const soap::Envelope& envelope);

}  // namespace qcws::api
