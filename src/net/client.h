#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "net/message.h"
#include "net/task.h"
#include "net/url.h"

namespace qcws::net {

struct SendOptions {
  TimePoint deadline = never;    // for everything from finding the host to the answer's last byte
  TimePoint connect_by = never;  // without a connection by then, the call ends as `not_sent`

  // A second deadline, which any thread may put off. It must outlive this loop. May be null.
  const std::atomic<TimePoint>* cutoff = nullptr;

  // A safe call may use any idle connection, and is sent once more if that one proves dead. Any other call
  // gets a new or recently used connection, and is never sent twice.
  bool safe_to_repeat = false;

  std::size_t body_limit = 0;  // of the answer, after inflating; 0: that of limit_answers()
};

inline constexpr std::size_t default_answer_limit = 64 << 20;

// The `max-answer` setting, for all calls of this program that have no limit of their own.
void limit_answers(std::size_t bytes);

struct SendError {
  enum class Kind {
    not_sent,  // there was no connection, or its TLS handshake failed
    broken,    // after sending: a hang-up, or an answer that is not HTTP or is too large
    timed_out,
  };

  Kind kind = Kind::not_sent;
  bool sent = false;    // whether the other side may have got the request
  std::string message;  // for the user; names the host and the cause
};

struct SendResult {
  Response response;  // of any status; meaningless if there is an error
  std::optional<SendError> error;
};

// Makes one HTTP call over this loop's pool of connections. The body is neither copied nor changed. The
// arguments must live until the call ends. Redirects are not followed.
Task<SendResult> send(const Url& url, std::string_view method, const Headers& headers, std::string_view body,
                      SendOptions options);

inline Task<SendResult> send(const Url& url, const Request& request, SendOptions options) {
  return send(url, request.method, request.headers, request.body, options);
}

}  // namespace qcws::net
