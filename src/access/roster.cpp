#include "access/roster.h"

#include <chrono>
#include <condition_variable>

#include "access/secrets.h"
#include "net/log.h"
#include "xml/file.h"

namespace qcws::access {

struct Roster::Edition {
  std::string bytes;
  Users users;
  Index by_token_digest;
  Index by_certificate;
};

Roster::Roster(std::filesystem::path file) : file_(std::move(file)) {
  read_if_changed();
  using std::filesystem::perms;
  if ((std::filesystem::status(file_).permissions() & (perms::group_write | perms::others_all)) !=
      perms::none)
    log::warning("other accounts can read or change {}; give it mode 600", file_.string());
  follower_ = std::jthread([this](const std::stop_token& stop) { follow(stop); });
}

Roster::Found Roster::named(std::string_view name) const {
  const std::shared_ptr<const Edition> edition = current();
  const auto found = edition->users.find(name);
  return found == edition->users.end() ? nullptr : Found(edition, &found->second);
}

Roster::Found Roster::with_token(std::string_view token) const {
  return look_up(&Edition::by_token_digest, digest_of(token));
}

Roster::Found Roster::with_certificate(const std::string& certificate_name) const {
  return look_up(&Edition::by_certificate, certificate_name);
}

bool Roster::permits(std::string_view name, std::string_view action) const {
  const Found user = named(name);
  return access::permits(user ? user->roles : no_role, action);
}

std::shared_ptr<const Roster::Edition> Roster::current() const {
  const std::lock_guard lock(mutex_);
  return edition_;
}

Roster::Found Roster::look_up(Index Edition::*index, const std::string& key) const {
  const std::shared_ptr<const Edition> edition = current();
  const Index& users = (*edition).*index;
  const auto found = users.find(key);
  return found == users.end() ? nullptr : Found(edition, found->second);
}

bool Roster::read_if_changed() {
  const auto next = std::make_shared<Edition>();
  next->bytes = xml::read_file(file_);
  if (const auto known = current(); known && known->bytes == next->bytes) return false;
  next->users = parse_users(next->bytes, file_);
  for (const auto& [name, user] : next->users) {
    if (!user.token_digest.empty()) next->by_token_digest.emplace(user.token_digest, &user);
    if (!user.certificate_name.empty()) next->by_certificate.emplace(user.certificate_name, &user);
  }
  const std::lock_guard lock(mutex_);
  edition_ = next;
  return true;
}

void Roster::follow(const std::stop_token& stop) {
  constexpr auto interval = std::chrono::milliseconds(250);
  std::mutex alone;
  std::unique_lock lock(alone);
  std::condition_variable_any pause;
  std::string problem;
  while (!pause.wait_for(lock, stop, interval, [&] { return stop.stop_requested(); })) {
    try {
      if (read_if_changed()) log::info("reloaded the users");
      problem.clear();
    } catch (const std::exception& error) {
      if (problem != error.what()) log::error("the old users stay in use: {}", error.what());
      problem = error.what();
    }
  }
}

}  // namespace qcws::access
