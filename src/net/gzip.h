#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace qcws::net {

std::string gzip(std::string_view data);

enum class Inflated { done, damaged, too_large };

// Replaces gzip or zlib `data` by its content, unless that is damaged or longer than `limit`.
Inflated inflate_in_place(std::string& data, std::size_t limit);

// Reads the value of an Accept-Encoding header.
bool accepts_gzip(std::string_view accept_encoding);

}  // namespace qcws::net
