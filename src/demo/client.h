#pragma once

#include <string>
#include <string_view>

#include "model/units.h"
#include "net/task.h"
#include "soap/envelope.h"

namespace qcws::demo {

// Calls an operation of wsdl/broker.wsdl over HTTP, as any client would. `content` is what stands in the
// request element, with the prefix `b` for the broker's namespace. Throws if no envelope comes back.
net::Task<soap::Envelope> call_broker(std::string broker_url, std::string_view operation,
                                      std::string content);

// Runs the example's process on `sample_request`.
net::Task<soap::Envelope> ask_for_quote(const std::string& broker_url, Duration deadline);

soap::Envelope sample_request();

// A child in the broker's namespace, or null.
inline xml::Element child(xml::Element parent, std::string_view name) {
  return parent.child(soap::qcws_namespace, name);
}

}  // namespace qcws::demo
