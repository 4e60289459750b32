#pragma once

// Internal to this folder.

#include <cstddef>
#include <memory>
#include <string_view>

#include <boost/asio/ip/tcp.hpp>

#include "net/loop.h"

namespace qcws::net {

using Endpoint = boost::asio::ip::tcp::endpoint;

// A TCP connection on this thread's loop, with a read buffer and a deadline. All traffic passes through it.
class Stream final : private Alarm {
 public:
  Stream();

  Task<ErrorCode> connect(const Endpoint& endpoint);
  ErrorCode adopt(const boost::asio::ip::tcp& protocol, int descriptor);  // owns it, unless this fails

  // From `deadline` on, operations fail. A new deadline revives the stream.
  void expire_at(TimePoint deadline);
  void expire_now();
  bool expired() const { return expired_; }

  // Waits for more bytes and appends them to unread().
  Task<ErrorCode> read_more();
  std::string_view unread() const { return {buffer_.get() + begin_, end_ - begin_}; }
  void consume(std::size_t size) { begin_ += size; }
  void release_spare_memory();

  // Sends both parts in one system call, if the kernel has room for them.
  Task<ErrorCode> write(std::string_view head, std::string_view body = {});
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

  boost::asio::basic_stream_socket<boost::asio::ip::tcp, Executor> socket_;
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
  bool expired_ = false;
};

}  // namespace qcws::net
