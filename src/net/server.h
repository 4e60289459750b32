#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "net/loops.h"
#include "net/message.h"
#include "net/task.h"
#include "net/url.h"

namespace qcws::net {

class TlsSetup;

// Called on every loop at once. It may take the request's body. An exception is logged and answered with 500.
using Handler = std::function<Task<Response>(Request&)>;

// A refusal names the limit by its setting in docs/operations.md.
struct ServerOptions {
  std::size_t body_limit = 64 << 20;                        // after inflating; beyond it, 413
  std::size_t header_limit = 64 << 10;                      // beyond it, 431
  std::size_t gzip_from = 16 << 10;                         // smaller answers are never compressed
  Clock::duration idle_timeout = std::chrono::seconds(75);  // between requests
  Clock::duration handshake_timeout = std::chrono::seconds(10);
  Clock::duration head_timeout = std::chrono::seconds(20);   // from a request's first byte; beyond it, 408
  Clock::duration body_timeout = std::chrono::seconds(60);   // from the end of its head; likewise
  Clock::duration write_timeout = std::chrono::seconds(60);  // for one answer
  std::size_t connection_limit = 50'000;                     // beyond it, 503
  std::size_t memory_limit = 512 << 20;  // for all large bodies at once, but at least one; beyond it, 503
  std::shared_ptr<const TlsSetup> tls;   // null: plain HTTP
  std::atomic<std::int64_t>* open_connections = nullptr;  // kept up to date; it must outlive the loops
  bool (*is_urgent)(const Request&) = nullptr;            // answered even beyond the limit on connections
};

// An HTTP/1.1 server that spreads its connections over the loops.
class Server {
 public:
  // Listens at once; port 0 takes any free port. Throws std::runtime_error, naming the address and the cause.
  Server(Loops& loops, const HostPort& address, Handler handler, const ServerOptions& options = {});
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;
  ~Server();  // calls stop(). NOLINT(bugprone-exception-escape): if that fails, the program must end

  std::uint16_t port() const;
  std::string url() const;  // http://HOST:PORT, or https

  // From now on each answer closes its connection, so that clients move away without losing a request.
  void end_keep_alive();

  // Closes the listener and idle connections, and waits until requests under way are answered. After
  // `patience` it closes their connections and returns false: their handlers then run on until they end or
  // the loops stop. Call it from outside the loops.
  bool stop(Clock::duration patience = std::chrono::seconds(5));

 private:
  class Listener;
  std::shared_ptr<Listener> listener_;
};

}  // namespace qcws::net
