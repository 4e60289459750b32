#include "broker/identifier.h"

#include <array>
#include <chrono>
#include <cstdint>
#include <stdexcept>

#include <openssl/rand.h>

namespace qcws::broker {
namespace {

unsigned random_byte() {
  // One call to OpenSSL costs as much as planning a request, so it serves many.
  thread_local std::array<unsigned char, 1024> bytes;
  thread_local std::size_t left = 0;
  if (left == 0) {
    if (RAND_bytes(bytes.data(), bytes.size()) != 1)
      throw std::runtime_error("no random numbers are to be had");
    left = bytes.size();
  }
  return bytes[--left];
}

}  // namespace

std::string new_identifier() {
  using namespace std::chrono;
  constexpr std::size_t time_bytes = 6;
  constexpr std::string_view digits = "0123456789abcdef";
  const auto now =
      static_cast<std::uint64_t>(duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count());

  std::string id(32, '0');
  for (std::size_t i = 0; i < id.size() / 2; ++i) {
    const std::uint64_t byte = i < time_bytes ? now >> (8 * (time_bytes - 1 - i)) : random_byte();
    id[2 * i] = digits[(byte >> 4U) & 15U];
    id[2 * i + 1] = digits[byte & 15U];
  }
  return id;
}

}  // namespace qcws::broker
