#pragma once

#include <string>
#include <string_view>

namespace qcws::registry {

std::string new_uuid();
std::string new_token();
std::string digest_of(std::string_view token);

// Both are slow on purpose. The hash holds its method and its salt.
std::string hash_password(std::string_view password);
bool is_password(std::string_view password, const std::string& hash);

}  // namespace qcws::registry
