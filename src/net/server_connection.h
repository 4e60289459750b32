#pragma once

// Internal to this folder.

#include <atomic>
#include <memory>
#include <string>

#include "net/quota.h"
#include "net/server.h"
#include "net/stream.h"
#include "net/wire.h"

namespace qcws::net {

// What all connections of one server share.
struct ServerQuotas {
  explicit ServerQuotas(const ServerOptions& options);

  Quota connections;
  Quota surplus_connections;  // that are being told of the limit
  Quota request_memory;
  std::atomic<bool> allow_keep_alive = true;
};

// One accepted connection. It must be owned by a shared_ptr.
class ServerConnection final : public Peer, public std::enable_shared_from_this<ServerConnection> {
 public:
  ServerConnection(const Handler& handler, const ServerOptions& options, ServerQuotas& quotas,
                   std::string peer_address);

  Stream& stream() { return stream_; }

  // Answers requests until either side closes.
  Task<void> serve();

  // Ends serve() as soon as no request is under way.
  void drain();

  bool hung_up() override;

 private:
  Task<bool> shake_hands();
  Task<void> turn_away();
  Task<bool> read_urgent_request();
  Task<void> read_rest_of_request();
  bool has_room_for_body();
  Refusal why_unread() const;
  Task<ErrorCode> write_answer(const Response& response, bool keep_alive, bool head_only);
  Task<void> refuse(Refusal refusal);
  Task<void> close_gently();
  void compress(Response& response) const;

  const Handler& handler_;
  const ServerOptions& options_;
  ServerQuotas& quotas_;
  Quota::Part body_memory_;
  Stream stream_;
  Parser<Request> parser_;
  Request request_;
  std::string head_;  // kept for its memory
  bool out_of_memory_ = false;
  bool idle_ = false;
  bool draining_ = false;
  bool first_byte_sent_ = false;
};

}  // namespace qcws::net
