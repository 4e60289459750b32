#pragma once

// Internal to this folder.

#include <memory>
#include <string>

#include "net/server.h"
#include "net/stream.h"
#include "net/wire.h"

namespace qcws::net {

// One accepted connection. It must be owned by a shared_ptr.
class ServerConnection final : public Peer, public std::enable_shared_from_this<ServerConnection> {
 public:
  ServerConnection(const Handler& handler, const ServerOptions& options, std::string peer_address);

  Stream& stream() { return stream_; }

  // Answers requests until either side closes.
  Task<void> serve();

  // Ends serve() as soon as no request is under way.
  void drain();

  bool hung_up() override;

 private:
  Task<void> read_rest_of_request();
  Task<ErrorCode> write_answer(const Response& response, bool keep_alive, bool head_only);
  Task<void> refuse(Refusal refusal);
  Task<void> close_gently();
  void compress(Response& response) const;

  const Handler& handler_;
  const ServerOptions& options_;
  Stream stream_;
  Parser<Request> parser_;
  Request request_;
  std::string head_;  // kept for its memory
  bool idle_ = false;
  bool draining_ = false;
  bool first_byte_sent_ = false;
};

}  // namespace qcws::net
