#pragma once

#include "broker/packing.h"
#include "net/message.h"

namespace qcws::engine {

inline void pack_headers(broker::Packer& out, const net::Headers& headers) {
  for (const net::Header header : headers) out(true, header.name, header.value);
  out(false);
}

inline net::Headers unpack_headers(broker::Unpacker& in) {
  net::Headers headers;
  while (in.next<bool>()) {
    const auto name = in.next<std::string>();
    headers.add(name, in.next<std::string>());
  }
  return headers;
}

}  // namespace qcws::engine
