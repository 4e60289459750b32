#pragma once

// Internal to this folder.

#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "net/stream.h"
#include "net/url.h"
#include "net/wire.h"

namespace qcws::net {

struct ClientConnection {
  Stream stream;
  Parser<Response> parser;
  std::string head;  // kept for its memory
  TimePoint idle_since;
  Endpoint peer;
};

std::string describe_failed_handshake(const Url& url, const Stream& stream, ErrorCode error);

// One loop's idle connections, and the addresses of the hosts that it calls.
class ConnectionPool final : private Alarm {
 public:
  // The most recently used connection that is still open, or null.
  std::unique_ptr<ClientConnection> take(const Url& url, bool safe_to_repeat, TimePoint now);
  void put_back(const Url& url, std::unique_ptr<ClientConnection> connection);

  // Finds the host and tries each of its addresses, with a TLS handshake for https.
  // Returns why that failed, or nothing.
  Task<std::string> connect(ClientConnection& connection, const Url& url, TimePoint deadline);

 private:
  struct Host {
    std::vector<std::unique_ptr<ClientConnection>> idle;  // oldest first
    std::vector<Endpoint> endpoints;
    TimePoint endpoints_expire;
  };

  Host& host_of(const Url& url);
  void ring() override;  // closes what has been idle too long, or was closed by the other side

  std::unordered_map<std::string, Host> hosts_;  // by authority, scheme and credentials
};

}  // namespace qcws::net
