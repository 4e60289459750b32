#include "broker/packing.h"

#include <stdexcept>

namespace qcws::broker {
namespace {

// A number takes seven bits a byte, lowest first. The eighth says that more follow.
constexpr std::uint64_t more_follow = 0x80;

[[noreturn]] void report_damage() {
  throw std::runtime_error("what the store holds is damaged");
}

}  // namespace

void Packer::put_number(std::uint64_t number) {
  for (; number >= more_follow; number >>= 7U) bytes_ += static_cast<char>(number | more_follow);
  bytes_ += static_cast<char>(number);
}

void Packer::put(std::string_view text) {
  put_number(text.size());
  bytes_ += text;
}

std::uint64_t Unpacker::get_number() {
  std::uint64_t number = 0;
  for (unsigned shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
    const std::uint64_t byte = static_cast<unsigned char>(rest_.front());
    rest_.remove_prefix(1);
    number |= (byte & ~more_follow) << shift;
    if (byte < more_follow) return number;
  }
  report_damage();
}

void Unpacker::get(std::string& text) {
  const std::uint64_t size = get_number();
  if (size > rest_.size()) report_damage();
  text = rest_.substr(0, size);
  rest_.remove_prefix(size);
}

}  // namespace qcws::broker
