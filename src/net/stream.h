#pragma once

// Internal to this folder.

#include <atomic>
#include <cstddef>
#include <memory>
#include <string_view>

#include <boost/asio/ip/tcp.hpp>

#include "net/loop.h"
#include "net/tls_session.h"

namespace qcws::net {

using Endpoint = boost::asio::ip::tcp::endpoint;

// A TCP connection on this thread's loop, with a read buffer and a deadline. All traffic passes through it.
class Stream final : private Alarm {
 public:
  Stream();
  ~Stream() override { close(); }

  Task<ErrorCode> connect(const Endpoint& endpoint);
  ErrorCode adopt(const boost::asio::ip::tcp& protocol, int descriptor);  // owns it, unless this fails
  int descriptor() { return socket_.native_handle(); }

  // Shakes hands. All later traffic is encrypted, unless drop_tls() follows a failure.
  Task<ErrorCode> start_tls(std::unique_ptr<TlsSession> session);
  void drop_tls() { tls_.reset(); }
  const TlsSession* tls() const { return tls_.get(); }
  std::string describe(ErrorCode error) const;  // of its last operation

  // From `deadline` on, operations fail. A new deadline revives the stream.
  // `cutoff` is as in SendOptions.
  void expire_at(TimePoint deadline, const std::atomic<TimePoint>* cutoff = nullptr);
  void expire_now();
  bool expired() const { return expired_; }

  // Waits for more bytes and appends them to unread().
  Task<ErrorCode> read_more() { return tls_ ? read_tls() : read_plain(); }
  std::string_view unread() const { return {buffer_.get() + begin_, end_ - begin_}; }
  void consume(std::size_t size) { begin_ += size; }
  void release_spare_memory();

  // Sends both parts in one system call, if the kernel has room for them.
  Task<ErrorCode> write(std::string_view head, std::string_view body = {}) {
    return tls_ ? write_tls(head, body) : write_plain(head, body);
  }
  bool write_without_waiting(char byte);
  std::size_t bytes_written() const { return bytes_written_; }

  enum class State {
    quiet,
    has_data,
    finished,  // the other side sends no more, but may still read
    broken,
  };
  State state();  // never blocks

  void finish_sending();
  void close();

 private:
  void ring() override;
  void make_room();
  ErrorCode configure();
  Task<ErrorCode> read_plain();
  Task<ErrorCode> read_tls();
  Task<ErrorCode> write_plain(std::string_view head, std::string_view body);
  Task<ErrorCode> write_tls(std::string_view head, std::string_view body);
  Task<ErrorCode> wait_after(TlsSession::Step step);

  boost::asio::basic_stream_socket<boost::asio::ip::tcp, Executor> socket_;
  std::unique_ptr<TlsSession> tls_;  // null for plain traffic
  struct FreeBuffer {
    void operator()(char* buffer) const { BlockCache::free(buffer, size); }
    std::size_t size;
  };
  using Buffer = std::unique_ptr<char, FreeBuffer>;
  std::size_t capacity() const { return buffer_.get_deleter().size; }

  // Null while nothing is being read; the size then is that of the next one.
  Buffer buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::size_t bytes_written_ = 0;
  TimePoint deadline_ = never;  // the alarm may be set for earlier
  const std::atomic<TimePoint>* cutoff_ = nullptr;
  bool expired_ = false;
};

}  // namespace qcws::net
