#pragma once

// Internal to this folder.

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "net/tls_context.h"

namespace qcws::net {

// TLS on one socket that never blocks. Each operation says what it waits for, and is then called again.
class TlsSession {
 public:
  TlsSession(int descriptor, const TlsContext& server);
  TlsSession(int descriptor, const ClientTls& client, const std::string& host);
  TlsSession(const TlsSession&) = delete;
  TlsSession& operator=(const TlsSession&) = delete;
  ~TlsSession() = default;

  enum class Step { done, wants_to_read, wants_to_write, closed, failed };
  Step handshake();
  Step read(std::span<char> room, std::size_t& size);
  Step write(std::string_view bytes, std::size_t& size);
  void say_goodbye();  // if the socket has room

  bool has_unread_bytes() const;
  std::string peer_name() const;  // empty if it showed no certificate

  // After Step::failed.
  const std::string& problem() const { return problem_; }
  bool got_plain_http() const;
  bool was_turned_away() const;  // in TLS 1.3, a client learns this only when it reads

 private:
  TlsSession(int descriptor, SSL_CTX* context);
  Step step_after(int result);

  int descriptor_;
  std::unique_ptr<SSL, void (*)(SSL*)> ssl_;
  std::string problem_;
  int reason_ = 0;
  bool has_read_ = false;
};

}  // namespace qcws::net
