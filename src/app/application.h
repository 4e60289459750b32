#pragma once

#include <chrono>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "access/exposure.h"
#include "api/passed_headers.h"
#include "broker/settings.h"
#include "engine/engine.h"
#include "engine/leases/leases.h"
#include "model/limits.h"
#include "model/units.h"
#include "net/client.h"
#include "net/host_policy.h"
#include "net/server.h"
#include "net/tls.h"
#include "registry/settings.h"

namespace qcws::app {

struct StopTimes {
  Duration delay{};                             // for which a stopping broker still takes requests
  Duration timeout = std::chrono::seconds(25);  // after that, for all that is under way
};

struct Settings {
  std::string listen = "127.0.0.1:8080";
  std::string public_url;  // for served WSDLs, without a final slash; empty: the one that the client used
  std::filesystem::path catalog;
  std::vector<std::filesystem::path> processes;
  std::string data;  // empty: nothing outlives the program
  Duration store_timeout = store::default_timeout;
  Duration keep_records = store::default_keep_time;
  Duration save_interval = std::chrono::seconds(10);
  unsigned threads = 0;  // 0: one for each core
  Duration qos_interval = std::chrono::seconds(5);
  net::ServerOptions server{.body_limit = std::size_t{16} << 20U};
  std::size_t max_answer = net::default_answer_limit;
  net::TlsFiles server_tls;  // without a certificate, plain HTTP
  net::TlsFiles client_tls;
  net::HostPolicy hosts;  // for addresses from registries and `qos` endpoints
  access::Settings access;
  Duration key_time = std::chrono::hours(24);  // for which a repeated request gets the first outcome
  api::PassedHeaders passed_headers;
  broker::Settings broker;
  engine::LeaseSettings leases;
  engine::RunLimits run_limits;
  WorkLimits limits;
  StopTimes stop;
  registry::Settings registry;  // but for its `hosts`, which are those above
};

// A running broker. The port opens once everything is loaded, and destruction drains it.
class Application {
 public:
  // Throws InputError for bad files or settings, and other exceptions for failures such as a taken port.
  explicit Application(const Settings& settings);
  ~Application();  // NOLINT(bugprone-exception-escape): if stopping fails, the program must end

  // Such as http://127.0.0.1:8080
  std::string url() const;

  // Has the catalog and process files read again, and returns at once.
  void reload() const;

 private:
  struct Parts;
  StopTimes stop_;
  std::unique_ptr<Parts> parts_;
};

}  // namespace qcws::app
