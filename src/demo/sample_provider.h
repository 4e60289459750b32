#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "demo/shipping.h"
#include "demo/slot_book.h"
#include "model/catalog.h"
#include "net/server.h"
#include "soap/envelope.h"

namespace qcws::demo {

// A SOAP server on a free loopback port. It serves each level at the path that the catalog gives it, in a
// little under that level's time and up to its capacity. If the catalog gives it a `qos` endpoint, it
// implements wsdl/provider.wsdl there.
class SampleProvider {
 public:
  // `loops` has one loop, and must stop before this goes away.
  SampleProvider(net::Loops& loops, Provider declared, Service service);

  const std::string& name() const { return declared_.name; }
  std::string url() const { return "http://" + net::format_host_port(address_); }
  std::string qos_url() const;  // empty if it has none

  // New calls take `factor` times as long.
  void slow_down(int factor) { slowdown_ = factor; }

  // Closes the port and every connection, as a crash would.
  void die();

  // Back at the same address, and at its usual speed.
  void recover();

 private:
  net::Task<net::Response> handle(net::Request& request);
  net::Response handle_qos(const soap::Envelope& envelope, std::string_view authority);
  SlotBook& slots_of(const std::string& level);

  net::Loops& loops_;
  Provider declared_;
  Service service_;
  std::vector<SlotBook> slots_;  // by level
  std::atomic<int> slowdown_ = 1;
  net::HostPort address_{"127.0.0.1", 0};
  std::optional<net::Server> server_;
};

}  // namespace qcws::demo
