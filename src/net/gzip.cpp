#include "net/gzip.h"

#include <algorithm>
#include <array>
#include <memory>
#include <new>

#define ZLIB_CONST
#include <zlib.h>

#include "net/message.h"

namespace qcws::net {
namespace {

constexpr int write_gzip = MAX_WBITS + 16;
constexpr int read_gzip_or_zlib = MAX_WBITS + 32;
constexpr int default_memory_level = 8;

using Block = std::array<char, 16 << 10>;
using StreamEnd = std::unique_ptr<z_stream, int (*)(z_stream*)>;

// zlib counts in 32 bits, so it gets its input in parts.
void refill(z_stream& stream, std::string_view& input, Block& output) {
  if (stream.avail_in == 0) {
    stream.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream.avail_in = static_cast<uInt>(std::min<std::size_t>(input.size(), 1 << 30));
    input.remove_prefix(stream.avail_in);
  }
  stream.next_out = reinterpret_cast<Bytef*>(output.data());
  stream.avail_out = static_cast<uInt>(output.size());
}

}  // namespace

std::string gzip(std::string_view data) {
  z_stream stream{};
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, write_gzip, default_memory_level, Z_DEFAULT_STRATEGY) !=
      Z_OK) {
    throw std::bad_alloc();
  }
  const StreamEnd end(&stream, deflateEnd);
  std::string packed;
  Block block;
  for (int status = Z_OK; status != Z_STREAM_END;) {
    refill(stream, data, block);
    status = deflate(&stream, data.empty() ? Z_FINISH : Z_NO_FLUSH);
    packed.append(block.data(), block.size() - stream.avail_out);
  }
  return packed;
}

Inflated inflate_in_place(std::string& data, std::size_t limit) {
  z_stream stream{};
  if (inflateInit2(&stream, read_gzip_or_zlib) != Z_OK) throw std::bad_alloc();
  const StreamEnd end(&stream, inflateEnd);
  std::string_view input = data;
  std::string content;
  Block block;
  for (;;) {
    refill(stream, input, block);
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) return Inflated::damaged;
    content.append(block.data(), block.size() - stream.avail_out);
    if (content.size() > limit) return Inflated::too_large;
    if (status != Z_STREAM_END) continue;
    if (stream.avail_in == 0 && input.empty()) break;
    inflateReset(&stream);  // gzip data may be several members in a row
  }
  data = std::move(content);
  return Inflated::done;
}

bool accepts_gzip(std::string_view accept_encoding) {
  while (!accept_encoding.empty()) {
    std::string item(accept_encoding.substr(0, accept_encoding.find(',')));
    accept_encoding.remove_prefix(std::min(item.size() + 1, accept_encoding.size()));
    std::erase_if(item, [](char c) { return c == ' ' || c == '\t'; });
    const std::size_t weight = item.find(';');
    if (equals_ignoring_case(std::string_view(item).substr(0, weight), "gzip")) {
      return weight == std::string::npos || item.find_first_of("123456789", weight) != std::string::npos;
    }
  }
  return false;
}

}  // namespace qcws::net
