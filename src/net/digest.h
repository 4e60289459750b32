#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace qcws::net {

std::string sha256_of(std::string_view bytes);  // in hex

// Likewise, but where one part ends and the next begins counts too.
std::string digest_of(std::initializer_list<std::string_view> parts);

}  // namespace qcws::net
