#pragma once

#include <string>
#include <string_view>

namespace qcws::access {

std::string new_token();  // 256 random bits, in hex
std::string digest_of(std::string_view token);

// Both are slow on purpose. The hash holds its method and its salt. An empty hash matches nothing, as slowly.
std::string hash_password(std::string_view password);
bool is_password(std::string_view password, const std::string& hash);

}  // namespace qcws::access
