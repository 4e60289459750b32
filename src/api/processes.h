#pragma once

#include "api/common.h"
#include "net/url.h"

namespace qcws::api {

// /processes/NAME: a deployed process, as an ordinary SOAP service.
net::Task<net::Response> serve_process(Context& context, net::Request& request, const net::Target& target);

std::string process_url(const Context& context, const net::Request& request, const std::string& name);

// For a BPEL process: sets the operation that `invocation.input` asks for, and what else it needs to know of
// the request. Throws InputError.
void choose_operation(const Context& context, engine::Invocation& invocation, const net::Request& request,
                      const soap::Envelope& envelope);

}  // namespace qcws::api
