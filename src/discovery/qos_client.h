#pragma once

// Both sides of wsdl/provider.wsdl.

#include <memory>
#include <string>
#include <vector>

#include "model/catalog.h"
#include "net/message.h"
#include "net/task.h"
#include "net/url.h"
#include "soap/envelope.h"

namespace qcws::discovery {

// What a provider says about itself.
struct LevelReport {
  std::vector<Level> levels;
  std::string error;  // why there is no usable report; empty if there is one
};

// Asks the `qos` endpoint at `url`. A failure of any kind, or one bad value, makes the whole report an error.
net::Task<LevelReport> fetch_levels(std::string url, std::string service_class, std::string provider,
                                    net::TimePoint deadline, std::shared_ptr<const net::HostGuard> guard = {},
                                    std::shared_ptr<const net::Credentials> credentials = {});

// The same for an answer that has arrived.
LevelReport decode_levels_response(const net::Response& response);

struct LevelsRequest {
  std::string service_class;
  std::string provider;
};

// For providers. Throws soap::FaultError if the envelope holds no valid GetLevels.
LevelsRequest decode_levels_request(const soap::Envelope& envelope);

// For providers: the answer to GetLevels.
net::Response encode_levels_response(soap::Version version, const std::vector<Level>& levels);

}  // namespace qcws::discovery
