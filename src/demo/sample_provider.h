#pragma once

#include <string>

#include "demo/shipping.h"
#include "model/catalog.h"
#include "net/server.h"

namespace qcws::demo {

// A SOAP server on a free loopback port. It serves each level at the path that the catalog gives it, in a
// little under that level's time, and reports its levels if the catalog gives it a `qos` endpoint.
class SampleProvider {
 public:
  SampleProvider(net::Loops& loops, Provider declared, Service service);

  std::string url() const { return server_.url(); }

 private:
  net::Task<net::Response> handle(net::Request& request) const;
  std::vector<Level> levels_at(std::string_view authority) const;

  Provider declared_;
  Service service_;
  net::Server server_;  // last, so that it stops first
};

}  // namespace qcws::demo
