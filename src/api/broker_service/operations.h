#pragma once

#include <string>

#include "api/common.h"

namespace qcws::api {

// One request to an operation of wsdl/broker.wsdl.
struct Exchange {
  Context& context;
  const net::Request& request;
  const soap::Envelope& envelope;
  xml::Element payload;
  net::Headers& answer_headers;              // sent with a fault too
  std::shared_ptr<broker::Journal> journal;  // for Invoke; may be null
};

// Runs the operation that the payload names, and gives its response element.
net::Task<std::string> run_operation(const Exchange& exchange);

}  // namespace qcws::api
