#include "net/stream.h"

#include <algorithm>
#include <array>

#include <poll.h>

namespace qcws::net {
namespace asio = boost::asio;
namespace {

// Thousands of connections may wait at once, so only a large message gets a large buffer.
constexpr std::size_t first_buffer_size = 1536;
constexpr std::size_t usual_buffer_size = 4 * first_buffer_size;
constexpr std::size_t bulk_buffer_size = 64 << 10;

}  // namespace

Stream::Stream() : socket_(Loop::current().executor()), buffer_(nullptr, {first_buffer_size}) {}

Task<ErrorCode> Stream::connect(const Endpoint& endpoint) {
  close();
  drop_tls();
  Completion connected;
  socket_.async_connect(endpoint, connected.handler());
  co_await connected.wait();
  co_return connected.error ? connected.error : configure();
}

ErrorCode Stream::adopt(const asio::ip::tcp& protocol, int descriptor) {
  ErrorCode error;
  socket_.assign(protocol, descriptor, error);
  if (!error && configure()) close();
  return error;
}

ErrorCode Stream::configure() {
  ErrorCode error;
  socket_.set_option(asio::ip::tcp::no_delay(true), error);
  socket_.non_blocking(true, error);
  return error;
}

// Deadlines are set several times for each message and seldom reached, so an alarm that is early stays.
void Stream::expire_at(TimePoint deadline, const std::atomic<TimePoint>* cutoff) {
  expired_ = cutoff != nullptr && cutoff->load() <= Clock::now();
  deadline_ = deadline;
  cutoff_ = cutoff;
  if (cutoff != nullptr) deadline = std::min(deadline, cutoff->load());
  if (deadline != never && !rings_by(deadline)) ring_at(deadline);
}

void Stream::ring() {
  const TimePoint end = cutoff_ != nullptr ? std::min(deadline_, cutoff_->load()) : deadline_;
  if (end <= Clock::now()) return expire_now();
  if (end != never) ring_at(end);
}

void Stream::expire_now() {
  expired_ = true;
  ErrorCode ignored;
  socket_.cancel(ignored);
}

Task<ErrorCode> Stream::read_plain() {
  if (expired_) co_return asio::error::timed_out;
  make_room();
  Completion read;
  socket_.async_read_some(asio::mutable_buffer(buffer_.get() + end_, capacity() - end_), read.handler());
  co_await read.wait();
  end_ += read.size;
  co_return read.error;
}

void Stream::make_room() {
  const std::string_view kept = unread();
  const bool was_filled = end_ == capacity();
  const bool must_grow = kept.size() == capacity() || (was_filled && capacity() < bulk_buffer_size);
  if (!buffer_ || must_grow) {
    const std::size_t size = must_grow ? 2 * capacity() : capacity();
    auto* fresh = static_cast<char*>(BlockCache::allocate(size));
    std::ranges::copy(kept, fresh);
    buffer_ = Buffer(fresh, {size});
  } else if (begin_ > 0) {
    std::ranges::copy(kept, buffer_.get());
  }
  begin_ = 0;
  end_ = kept.size();
}

void Stream::release_spare_memory() {
  if (begin_ != end_) return;
  begin_ = end_ = 0;
  buffer_ = Buffer(nullptr, {std::min(capacity(), usual_buffer_size)});
}

Task<ErrorCode> Stream::write_plain(std::string_view head, std::string_view body) {
  std::array parts = {asio::const_buffer(head.data(), head.size()),
                      asio::const_buffer(body.data(), body.size())};
  ErrorCode error;
  while (!error && asio::buffer_size(parts) > 0) {
    if (expired_) co_return asio::error::timed_out;
    // Trying first saves a turn of the loop, as the kernel nearly always has room.
    std::size_t size = socket_.write_some(parts, error);
    if (error == asio::error::would_block) {
      Completion written;
      socket_.async_write_some(parts, written.handler());
      co_await written.wait();
      error = written.error;
      size = written.size;
    }
    bytes_written_ += size;
    const std::size_t of_head = std::min(size, parts[0].size());
    parts[0] += of_head;
    parts[1] += size - of_head;
  }
  co_return error;
}

bool Stream::write_without_waiting(char byte) {
  ErrorCode ignored;
  std::size_t size = 0;
  if (!tls_) {
    size = socket_.write_some(asio::const_buffer(&byte, 1), ignored);
  } else if (!socket_.is_open() || tls_->write({&byte, 1}, size) != TlsSession::Step::done) {
    return false;
  }
  bytes_written_ += size;
  return size == 1;
}

Stream::State Stream::state() {
  if (!socket_.is_open()) return State::broken;
  pollfd watch{.fd = socket_.native_handle(), .events = POLLIN | POLLRDHUP};
  poll(&watch, 1, 0);
  if ((watch.revents & (POLLERR | POLLHUP)) != 0) return State::broken;
  if ((watch.revents & POLLRDHUP) != 0) return State::finished;
  return (watch.revents & POLLIN) != 0 || (tls_ && tls_->has_unread_bytes()) ? State::has_data : State::quiet;
}

void Stream::finish_sending() {
  if (tls_ && socket_.is_open()) tls_->say_goodbye();
  ErrorCode ignored;
  socket_.shutdown(asio::socket_base::shutdown_send, ignored);
}

void Stream::close() {
  if (tls_ && socket_.is_open()) tls_->say_goodbye();
  ErrorCode ignored;
  socket_.close(ignored);
}

}  // namespace qcws::net
