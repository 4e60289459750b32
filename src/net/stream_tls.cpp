// The parts of Stream that only TLS connections reach.

#include "net/stream.h"
#include "net/tls_session.h"

namespace qcws::net {

Task<ErrorCode> Stream::start_tls(std::unique_ptr<TlsSession> session) {
  tls_ = std::move(session);
  if (!socket_.is_open()) co_return boost::asio::error::operation_aborted;
  for (;;) {
    const TlsSession::Step step = tls_->handshake();
    if (step == TlsSession::Step::done) co_return ErrorCode();
    const ErrorCode error = co_await wait_after(step);
    if (error) co_return error;
  }
}

Task<ErrorCode> Stream::wait_after(TlsSession::Step step) {
  using Step = TlsSession::Step;
  if (step == Step::closed) co_return boost::asio::error::eof;
  if (step == Step::failed) co_return boost::asio::error::connection_aborted;
  if (expired_) co_return boost::asio::error::timed_out;
  Completion ready;
  using Socket = boost::asio::socket_base;
  socket_.async_wait(step == Step::wants_to_read ? Socket::wait_read : Socket::wait_write, ready.handler());
  co_await ready.wait();
  // OpenSSL must not touch a descriptor that was closed meanwhile, and may now be another connection's.
  if (!socket_.is_open()) co_return boost::asio::error::operation_aborted;
  co_return ready.error;
}

// Waiting for each record, even one that has arrived, keeps a fast sender from having the loop to itself.
Task<ErrorCode> Stream::read_tls() {
  if (expired_) co_return boost::asio::error::timed_out;
  auto step = tls_->has_unread_bytes() ? TlsSession::Step::done : TlsSession::Step::wants_to_read;
  for (;;) {
    if (step != TlsSession::Step::done) {
      const ErrorCode error = co_await wait_after(step);
      if (error) co_return error;
    }
    if (!socket_.is_open()) co_return boost::asio::error::operation_aborted;
    make_room();
    std::size_t size = 0;
    step = tls_->read({buffer_.get() + end_, capacity() - end_}, size);
    if (step == TlsSession::Step::done) {
      end_ += size;
      co_return ErrorCode();
    }
  }
}

Task<ErrorCode> Stream::write_tls(std::string_view head, std::string_view body) {
  // The head shares its record with the start of the body, so that a small message is one system call.
  constexpr std::size_t record_size = 16 << 10;
  const std::size_t joined_size = record_size - std::min(head.size(), record_size);
  const std::string first = std::string(head).append(body.substr(0, joined_size));
  body.remove_prefix(std::min(joined_size, body.size()));
  for (std::string_view part = first; !part.empty() || !body.empty();) {
    if (part.empty()) part = std::exchange(body, {});
    if (expired_) co_return boost::asio::error::timed_out;
    if (!socket_.is_open()) co_return boost::asio::error::operation_aborted;
    std::size_t size = 0;
    const TlsSession::Step step = tls_->write(part, size);
    if (step == TlsSession::Step::done) {
      bytes_written_ += size;
      part.remove_prefix(size);
      continue;
    }
    const ErrorCode error = co_await wait_after(step);
    if (error) co_return error;
  }
  co_return ErrorCode();
}

std::string Stream::describe(ErrorCode error) const {
  return tls_ && !tls_->problem().empty() ? tls_->problem() : error.message();
}

}  // namespace qcws::net
