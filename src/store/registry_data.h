#pragma once

// What the built-in registry keeps.

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "model/units.h"

namespace qcws::store {

using WallTime = std::chrono::sys_time<Duration>;

inline WallTime wall_time() {
  return std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
}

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

struct RegistryData {
  std::vector<RegistryEntry> entries;
  std::vector<Publisher> publishers;
  std::vector<AuthToken> tokens;

  bool operator==(const RegistryData&) const = default;
};

struct RegistryChange {
  RegistryData saved;  // each replaces one with the same key, name or digest
  std::vector<std::string> removed_entries;
  std::vector<std::string> removed_tokens;
};

}  // namespace qcws::store
