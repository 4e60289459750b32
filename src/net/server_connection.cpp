#include "net/server_connection.h"

#include <algorithm>

#include "model/units.h"
#include "net/arrival.h"
#include "net/gzip.h"
#include "net/log.h"

namespace qcws::net {
namespace {

constexpr auto linger_limit = std::chrono::seconds(2);
constexpr auto urgent_request_patience = std::chrono::milliseconds(500);
constexpr std::size_t most_body_memory_kept = 8 << 10;
constexpr std::size_t most_surplus_connections = 256;

std::string describe_time_limit(Clock::duration limit, std::string_view setting) {
  return fmt::format("the limit of {} ({})", format_duration(std::chrono::duration_cast<Duration>(limit)),
                     setting);
}

}  // namespace

ServerQuotas::ServerQuotas(const ServerOptions& options)
    : connections(options.connection_limit),
      surplus_connections(most_surplus_connections),
      request_memory(std::max(options.memory_limit, options.body_limit)) {}

ServerConnection::ServerConnection(const Handler& handler, const ServerOptions& options, ServerQuotas& quotas,
                                   std::string peer_address)
    : handler_(handler),
      options_(options),
      quotas_(quotas),
      body_memory_(quotas.request_memory),
      request_{.peer_address = std::move(peer_address)} {
  parser_.start(request_, {});  // a refusal may come before any request
}

Task<void> ServerConnection::serve() {
  Quota::Part place(quotas_.connections);
  if (!place.grow_to(1)) co_return co_await turn_away();
  if (options_.tls) {
    const bool is_secure = co_await shake_hands();
    if (!is_secure) co_return;
  }

  request_.received = Clock::now();
  for (bool keep_alive = true; keep_alive;) {
    // The last handler may have changed these, and a proxy sends many clients' requests on one connection.
    request_.caller.clear();
    if (request_.peer.expired()) request_.peer = weak_from_this();
    parser_.start(request_, {options_.header_limit, options_.body_limit, "max-header", "max-body"});
    stream_.consume(parser_.feed(stream_.unread()));
    if (!parser_.started()) stream_.expire_at(request_.received + options_.idle_timeout);
    while (!parser_.started()) {
      if (draining_ && stream_.state() == Stream::State::quiet) co_return;
      idle_ = true;
      const ErrorCode error = co_await stream_.read_more();
      idle_ = false;
      if (error) co_return;
      request_.received = arrival_time(stream_.descriptor());
      stream_.consume(parser_.feed(stream_.unread()));
    }

    if (!parser_.finished()) co_await read_rest_of_request();
    if (!parser_.finished() || parser_.refusal() || !has_room_for_body()) {
      const Refusal refusal = why_unread();
      co_await refuse(refusal);
      co_return;
    }
    stream_.expire_at(never);
    stream_.release_spare_memory();
    const bool head_only = request_.method == "HEAD";

    Response response;
    try {
      response = co_await handler_(request_);
    } catch (...) {
      log_exception(request_.method + " " + request_.target.substr(0, request_.target.find('?')));
      response = text_response(500, "The server failed; its log has the cause.\n");
    }

    compress(response);
    if (request_.body.capacity() > most_body_memory_kept) std::string().swap(request_.body);
    body_memory_.release();
    keep_alive =
        parser_.keep_alive() && !draining_ && quotas_.allow_keep_alive.load(std::memory_order_relaxed);
    const ErrorCode error = co_await write_answer(response, keep_alive, head_only);
    if (error && stream_.expired()) {
      log::debug("{} did not read its answer within {}", request_.peer_address,
                 describe_time_limit(options_.write_timeout, "write-timeout"));
    }
    if (error) co_return;
    request_.received = Clock::now();  // for a next request that has already been read
  }
  if (!stream_.unread().empty() || stream_.state() == Stream::State::has_data) co_await close_gently();
}

Task<bool> ServerConnection::shake_hands() {
  stream_.expire_at(Clock::now() + options_.handshake_timeout);
  if (draining_ && stream_.state() == Stream::State::quiet) co_return false;
  auto session = std::make_unique<TlsSession>(stream_.descriptor(), *options_.tls->context());
  idle_ = true;
  const ErrorCode error = co_await stream_.start_tls(std::move(session));
  idle_ = false;
  if (!error) {
    request_.over_tls = true;
    request_.peer_certificate_name = stream_.tls()->peer_name();
    co_return true;
  }

  const bool too_slow = stream_.expired();
  log::debug("the TLS handshake with {} failed: {}", request_.peer_address,
             too_slow ? "it passed " + describe_time_limit(options_.handshake_timeout, "handshake-timeout")
                      : stream_.describe(error));
  const bool is_plain_http = stream_.tls()->got_plain_http();
  stream_.drop_tls();
  if (is_plain_http) {
    const Refusal refusal{400, "this port speaks TLS; use https://"};
    co_await refuse(refusal);
  } else if (!too_slow) {
    co_await close_gently();  // so that the client gets OpenSSL's alert
  }
  co_return false;
}

// An explanation holds a connection too, so only some get one.
Task<void> ServerConnection::turn_away() {
  Quota::Part place(quotas_.surplus_connections);
  if (!place.grow_to(1)) co_return;
  if (options_.tls) {
    const bool is_secure = co_await shake_hands();
    if (!is_secure) co_return;
  }
  const bool is_urgent = co_await read_urgent_request();
  if (is_urgent) {
    const Response response = co_await handler_(request_);
    const ErrorCode error = co_await write_answer(response, false, request_.method == "HEAD");
    if (!error) co_await close_gently();
    co_return;
  }
  const Refusal refusal{503,
                        fmt::format("the server has reached its limit of {} connections (max-connections)",
                                    options_.connection_limit)};
  co_await refuse(refusal);
}

// Such a request has no body, and comes at once and in one piece.
Task<bool> ServerConnection::read_urgent_request() {
  if (options_.is_urgent == nullptr) co_return false;
  parser_.start(request_, {.header = options_.header_limit});
  stream_.expire_at(Clock::now() + urgent_request_patience);
  const ErrorCode error = co_await stream_.read_more();
  if (error) co_return false;
  stream_.consume(parser_.feed(stream_.unread()));
  co_return parser_.finished() && !parser_.refusal() && options_.is_urgent(request_);
}

// Small bodies are bounded by the number of connections, and counting them would slow every request.
bool ServerConnection::has_room_for_body() {
  const std::size_t size = request_.body.size();
  out_of_memory_ = out_of_memory_ || (size > most_body_memory_kept && !body_memory_.grow_to(size));
  return !out_of_memory_;
}

Refusal ServerConnection::why_unread() const {
  if (parser_.refusal()) return *parser_.refusal();
  if (out_of_memory_) {
    return {503, fmt::format("the requests under way fill the limit of {} bytes (max-request-memory)",
                             quotas_.request_memory.limit())};
  }
  if (parser_.has_headers())
    return {408,
            "the body did not arrive within " + describe_time_limit(options_.body_timeout, "body-timeout")};
  return {408,
          "the headers did not arrive within " + describe_time_limit(options_.head_timeout, "head-timeout")};
}

Task<void> ServerConnection::read_rest_of_request() {
  stream_.expire_at(Clock::now() + options_.head_timeout);
  bool is_in_body = false;
  while (!parser_.finished() && !stream_.expired() && has_room_for_body()) {
    if (parser_.has_headers() && !std::exchange(is_in_body, true)) {
      stream_.expire_at(Clock::now() + options_.body_timeout);
      if (!parser_.is_http_1_0() && equals_ignoring_case(request_.headers.get("Expect"), "100-continue"))
        co_await stream_.write("HTTP/1.1 100 Continue\r\n\r\n");
    }
    const ErrorCode error = co_await stream_.read_more();
    if (!error) {
      stream_.consume(parser_.feed(stream_.unread()));
    } else if (!stream_.expired()) {
      parser_.feed_end();
    }
  }
}

void ServerConnection::compress(Response& response) const {
  if (response.body.size() < options_.gzip_from || response.headers.contains("Content-Encoding")) return;
  response.headers.add("Vary", "Accept-Encoding");
  if (!accepts_gzip(request_.headers.get("Accept-Encoding"))) return;
  response.body = gzip(response.body);
  response.headers.add("Content-Encoding", "gzip");
}

Task<ErrorCode> ServerConnection::write_answer(const Response& response, bool keep_alive, bool head_only) {
  const std::string_view staying_open = parser_.is_http_1_0() ? "keep-alive" : "";
  write_head(head_, response, keep_alive ? staying_open : "close");
  const std::string_view head =
      std::string_view(head_).substr(std::exchange(first_byte_sent_, false) ? 1 : 0);
  const bool with_body = !head_only && status_has_body(response.status);
  stream_.expire_at(Clock::now() + options_.write_timeout);
  return stream_.write(head, with_body ? response.body : std::string_view());
}

Task<void> ServerConnection::refuse(Refusal refusal) {
  log::debug("refused a request from {}: {}", request_.peer_address, refusal.reason);
  std::string().swap(request_.body);
  body_memory_.release();
  Response response = text_response(refusal.status, "Refused: " + refusal.reason + ".\n");
  if (refusal.status == 503) response.headers.add("Retry-After", "1");
  const ErrorCode error = co_await write_answer(response, false, false);
  if (!error) co_await close_gently();
}

// Closing with bytes unread resets the connection, and the client might then never see its answer.
Task<void> ServerConnection::close_gently() {
  stream_.finish_sending();
  stream_.expire_at(Clock::now() + linger_limit);
  for (ErrorCode error; !error;) {
    stream_.consume(stream_.unread().size());
    error = co_await stream_.read_more();
  }
}

void ServerConnection::drain() {
  draining_ = true;
  if (idle_ && stream_.state() == Stream::State::quiet) stream_.expire_now();
}

// A client that has gone and one that has only finished sending look alike until they are sent something: the
// first then resets the connection. Every answer begins with the H of HTTP, so that can go ahead.
bool ServerConnection::hung_up() {
  const Stream::State state = stream_.state();
  if (state != Stream::State::finished || first_byte_sent_) return state == Stream::State::broken;
  first_byte_sent_ = stream_.write_without_waiting('H');
  return stream_.state() == Stream::State::broken;
}

}  // namespace qcws::net
