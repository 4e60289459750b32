#pragma once

// What the built-in registry keeps.

#include <cstdint>
#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "store/sql.h"

namespace qcws::store {

struct RegistryEntry {
  std::string key;
  std::string kind;
  std::string parent;  // its key; empty for a business or a tModel
  std::string publisher;
  std::int64_t position = 0;  // orders the entries of one parent
  WallTime modified{};
  bool from_another_machine = false;
  bool hidden = false;
  std::string content;  // XML, without the entries below it

  bool operator==(const RegistryEntry&) const = default;
};

struct Publisher {
  std::string name;
  std::string password_hash;

  bool operator==(const Publisher&) const = default;
};

struct AuthToken {
  std::string digest;
  std::string publisher;
  WallTime expires{};

  bool operator==(const AuthToken&) const = default;
};

struct RegistryChange {
  std::vector<RegistryEntry> saved;  // each replaces one with the same key
  std::vector<std::string> removed;
};

// What has changed since some revision.
struct RegistryNews {
  std::int64_t revision = 0;
  std::vector<RegistryEntry> saved;                     // by key
  std::optional<std::unordered_set<std::string>> keys;  // of all entries; unset if none has been removed
};

struct AccountChange {
  std::optional<Publisher> new_publisher;
  std::optional<AuthToken> new_token;  // which also clears out the tokens that have expired
  std::optional<std::string> removed_token;
};

}  // namespace qcws::store
