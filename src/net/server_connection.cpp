#include "net/server_connection.h"

#include "net/gzip.h"
#include "net/log.h"

namespace qcws::net {
namespace {

constexpr auto linger_limit = std::chrono::seconds(2);
constexpr std::size_t most_body_memory_kept = 8 << 10;

}  // namespace

ServerConnection::ServerConnection(const Handler& handler, const ServerOptions& options,
                                   std::string peer_address)
    : handler_(handler), options_(options), request_{.peer_address = std::move(peer_address)} {}

Task<void> ServerConnection::serve() {
  request_.peer = weak_from_this();
  request_.received = Clock::now();
  for (bool keep_alive = true; keep_alive;) {
    parser_.start(request_, {options_.header_limit, options_.body_limit});
    stream_.consume(parser_.feed(stream_.unread()));
    if (!parser_.started()) stream_.expire_at(request_.received + options_.idle_timeout);
    while (!parser_.started()) {
      if (draining_ && stream_.state() == Stream::State::quiet) co_return;
      idle_ = true;
      const ErrorCode error = co_await stream_.read_more();
      idle_ = false;
      if (error) co_return;
      request_.received = Clock::now();
      stream_.consume(parser_.feed(stream_.unread()));
    }

    if (!parser_.finished()) co_await read_rest_of_request();
    if (!parser_.finished() || parser_.refusal()) {
      Refusal refusal{408, "the request did not arrive within the time limit"};
      if (parser_.refusal()) refusal = *parser_.refusal();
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
    keep_alive = parser_.keep_alive() && !draining_;
    const ErrorCode error = co_await write_answer(response, keep_alive, head_only);
    if (error) co_return;
    request_.received = Clock::now();  // for a next request that has already been read
  }
  if (!stream_.unread().empty() || stream_.state() == Stream::State::has_data) co_await close_gently();
}

Task<void> ServerConnection::read_rest_of_request() {
  stream_.expire_at(Clock::now() + options_.transfer_timeout);
  bool expectation_checked = false;
  while (!parser_.finished() && !stream_.expired()) {
    if (parser_.has_headers() && !std::exchange(expectation_checked, true) && !parser_.is_http_1_0() &&
        equals_ignoring_case(request_.headers.get("Expect"), "100-continue")) {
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
  stream_.expire_at(Clock::now() + options_.transfer_timeout);
  return stream_.write(head, with_body ? response.body : std::string_view());
}

Task<void> ServerConnection::refuse(Refusal refusal) {
  log::debug("refused a request from {}: {}", request_.peer_address, refusal.reason);
  const Response response = text_response(refusal.status, "Refused: " + refusal.reason + ".\n");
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
