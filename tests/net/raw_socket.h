#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

namespace qcws::net {

// A blocking socket on loopback, for traffic that the client and the server would never make.
class RawSocket {
 public:
  RawSocket() : RawSocket(socket(AF_INET, SOCK_STREAM, 0)) {}
  RawSocket(RawSocket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  ~RawSocket() { close(); }

  static RawSocket to(std::uint16_t port) {
    RawSocket raw;
    raw.connect(port);
    return raw;
  }

  void connect(std::uint16_t port) const {
    sockaddr_in address = loopback(port);
    checked(::connect(descriptor_, reinterpret_cast<sockaddr*>(&address), sizeof address));
  }

  // Takes a free port, which refuses connections until listen().
  std::uint16_t bind() const {
    sockaddr_in address = loopback(0);
    socklen_t size = sizeof address;
    checked(::bind(descriptor_, reinterpret_cast<sockaddr*>(&address), size));
    checked(getsockname(descriptor_, reinterpret_cast<sockaddr*>(&address), &size));
    return ntohs(address.sin_port);
  }

  void listen() const { checked(::listen(descriptor_, 16)); }
  RawSocket accept() const { return RawSocket(checked(::accept(descriptor_, nullptr, nullptr))); }

  void write(std::string_view bytes) const {
    checked(::send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL));
  }

  // Reads up to and including `end`; without one, until the other side closes.
  std::string read(std::string_view end = {}) const {
    std::string text;
    std::array<char, 4096> block{};
    while (end.empty() || !text.ends_with(end)) {
      const ssize_t size = checked(recv(descriptor_, block.data(), end.empty() ? block.size() : 1, 0));
      if (size == 0) break;
      text.append(block.data(), static_cast<std::size_t>(size));
    }
    return text;
  }

  void finish_sending() const { shutdown(descriptor_, SHUT_WR); }

  void close() {
    if (descriptor_ >= 0) ::close(std::exchange(descriptor_, -1));
  }

 private:
  explicit RawSocket(int descriptor) : descriptor_(checked(descriptor)) {
    const timeval patience{.tv_sec = 30};
    setsockopt(descriptor_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  }

  template <typename Result>
  static Result checked(Result result) {
    if (result < 0) throw std::system_error(errno, std::generic_category());
    return result;
  }

  static sockaddr_in loopback(std::uint16_t port) {
    return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  }

  int descriptor_;
};

}  // namespace qcws::net
