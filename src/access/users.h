#pragma once

// The file of users. What is wrong with it, or with a change, is thrown as InputError.

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "access/permissions.h"

namespace qcws::access {

// A way to sign in that the user lacks is empty.
struct User {
  std::string name;
  Roles roles = no_role;
  std::string password_hash;
  std::string token_digest;
  std::string certificate_name;
};

using Users = std::map<std::string, User, std::less<>>;

// Throws std::invalid_argument.
std::string parse_user_name(const std::string& text);

Users parse_users(std::string_view bytes, const std::filesystem::path& file);

// Replaces the file, or creates it, in one durable step. Others who change it this way wait their turn.
void change_users(const std::filesystem::path& file, const std::function<void(Users&)>& change);

}  // namespace qcws::access
