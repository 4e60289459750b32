#pragma once

#include <filesystem>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <thread>
#include <unordered_map>

#include "access/users.h"

namespace qcws::access {

// The users as their file has them now. A thread of its own follows the file, and any thread may ask.
class Roster {
 public:
  using Found = std::shared_ptr<const User>;  // null if there is none

  // Throws InputError.
  explicit Roster(std::filesystem::path file);

  Found named(std::string_view name) const;
  Found with_token(std::string_view token) const;
  Found with_certificate(const std::string& certificate_name) const;

  // Whether that user exists, and has a role for the action.
  bool permits(std::string_view name, std::string_view action) const;

 private:
  struct Edition;
  using Index = std::unordered_map<std::string, const User*>;

  std::shared_ptr<const Edition> current() const;
  Found look_up(Index Edition::*index, const std::string& key) const;
  bool read_if_changed();
  void follow(const std::stop_token& stop);

  const std::filesystem::path file_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Edition> edition_;
  std::jthread follower_;  // last, so that it stops first
};

}  // namespace qcws::access
