#include "net/client.h"

#include <algorithm>
#include <atomic>

#include "net/connection_pool.h"

namespace qcws::net {
namespace {

using Kind = SendError::Kind;

constexpr std::size_t header_limit = 64 << 10;

std::atomic<std::size_t>& answer_limit() {
  static std::atomic<std::size_t> limit = default_answer_limit;
  return limit;
}

ReadLimits limits_for(const SendOptions& options) {
  if (options.body_limit > 0) return {header_limit, options.body_limit};
  return {.header = header_limit, .body = answer_limit(), .body_name = "max-answer"};
}

// One call, which may take a second connection.
class Call {
 public:
  Call(const Url& url, std::string_view method, const Headers& headers, std::string_view body,
       SendOptions options)
      : url_(url), method_(method), headers_(headers), body_(body), options_(options) {}

  // Sends the request and reads the answer. Returns whether the connection can be used again.
  Task<bool> exchange(ClientConnection& connection) {
    Stream& stream = connection.stream;
    Parser<Response>& parser = connection.parser;
    result_.error.reset();
    stream.expire_at(options_.deadline, options_.cutoff);
    write_head(connection.head, url_, method_, headers_, body_.size());
    const bool sent_before = sent_;
    const std::size_t written_before = stream.bytes_written();
    // A server that refuses a request may answer and close before it has read all, so reading goes ahead.
    const ErrorCode write_error = co_await stream.write(connection.head, body_);
    sent_ = sent_ || stream.bytes_written() > written_before;

    do {
      parser.start(result_.response, limits_for(options_), method_ == "HEAD");
      stream.consume(parser.feed(stream.unread()));
      while (!parser.finished()) {
        const ErrorCode error = co_await stream.read_more();
        answer_began_ = answer_began_ || !stream.unread().empty();
        if (error == boost::asio::error::eof && answer_began_) {
          parser.feed_end();
        } else if (error) {
          if (was_turned_away(stream)) sent_ = sent_before;
          fail(describe_loss(error, stream));
          co_return false;
        } else {
          stream.consume(parser.feed(stream.unread()));
        }
      }
    } while (!parser.refusal() && result_.response.status < 200);

    if (parser.refusal())
      fail("cannot read the answer from " + url_.authority + ": " + parser.refusal()->reason);
    co_return !write_error && parser.keep_alive() && stream.unread().empty();
  }

  // After an exchange on a reused connection.
  bool deserves_new_connection() const {
    return result_.error && result_.error->kind != Kind::timed_out && !answer_began_ &&
           (options_.safe_to_repeat || !sent_);
  }

  void fail(std::string message) {
    const Kind failure = sent_ ? Kind::broken : Kind::not_sent;
    result_.error = {Clock::now() >= options_.deadline ? Kind::timed_out : failure, sent_,
                     std::move(message)};
  }

  SendResult take_result() { return std::move(result_); }

 private:
  static bool was_turned_away(const Stream& stream) {
    return stream.tls() != nullptr && stream.tls()->was_turned_away();
  }

  std::string describe_loss(ErrorCode error, const Stream& stream) const {
    if (was_turned_away(stream)) return describe_failed_handshake(url_, stream, error);
    if (stream.expired()) return url_.authority + " did not answer in time";
    if (error == boost::asio::error::eof) return url_.authority + " closed the connection without an answer";
    return "lost the connection to " + url_.authority + ": " + stream.describe(error);
  }

  const Url& url_;
  std::string_view method_;
  const Headers& headers_;
  std::string_view body_;
  SendOptions options_;
  SendResult result_;
  bool sent_ = false;
  bool answer_began_ = false;
};

}  // namespace

void limit_answers(std::size_t bytes) {
  answer_limit() = bytes;
}

Task<SendResult> send(const Url& url, std::string_view method, const Headers& headers, std::string_view body,
                      SendOptions options) {
  Call call(url, method, headers, body, options);
  const TimePoint start = Clock::now();
  if (start >= options.deadline) {
    call.fail("no time was left to call " + url.authority);
    co_return call.take_result();
  }

  ConnectionPool& pool = Loop::current().pool();
  std::unique_ptr<ClientConnection> connection = pool.take(url, options.safe_to_repeat, start);
  bool reusable = false;
  if (connection) reusable = co_await call.exchange(*connection);
  if (!connection || call.deserves_new_connection()) {
    connection = std::make_unique<ClientConnection>();
    const TimePoint connect_by = std::min(options.connect_by, options.deadline);
    std::string problem = co_await pool.connect(*connection, url, connect_by);
    if (problem.empty()) {
      reusable = co_await call.exchange(*connection);
    } else {
      call.fail(std::move(problem));
    }
  }
  if (reusable) pool.put_back(url, std::move(connection));
  co_return call.take_result();
}

}  // namespace qcws::net
