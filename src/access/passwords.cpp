#include "access/passwords.h"

#include <optional>

#include "net/log.h"

namespace qcws::access {
namespace {

constexpr std::size_t max_waiting_attempts = 32;
constexpr std::size_t max_remembered_clients = 100'000;

}  // namespace

// Requests that bring the same name and password at once share one hash.
struct Passwords::Attempt {
  std::optional<bool> is_right;  // only the hasher uses it
};

net::Task<Roster::Found> Passwords::check(std::string name, std::string password, std::string address) {
  const Roster::Found user = roster_.named(name);
  const std::string hash = user ? user->password_hash : "";
  const std::string name_digest = digest_of(name);  // it may be of any length
  const std::string client = name_digest + address;
  // It covers the hash, so a changed password leaves nothing that still matches.
  const std::string proof = digest_of(salt_ + name_digest + hash + password);
  const std::shared_ptr<Attempt> attempt = attempt_at(client, proof);
  if (!attempt) co_return user;

  auto job = [&] {
    if (!attempt->is_right) attempt->is_right = is_password(password, hash);
    return *attempt->is_right;
  };
  const bool is_right = co_await hasher_.run(job);
  if (!is_right) {
    // A name that is not a user's may be a password in the wrong field.
    log::info("a wrong password came from {} for {}", address, user ? "'" + name + "'" : "an unknown user");
    co_return nullptr;
  }
  remember(client, proof);
  Roster::Found by_now = roster_.named(name);
  if (by_now && by_now->password_hash != hash) by_now.reset();
  co_return by_now;
}

// Null if the proof is known to be right.
std::shared_ptr<Passwords::Attempt> Passwords::attempt_at(const std::string& client,
                                                          const std::string& proof) {
  const std::lock_guard lock(mutex_);
  if (const auto known = proofs_.find(client); known != proofs_.end() && known->second == proof)
    return nullptr;
  std::erase_if(waiting_, [](const auto& each) { return each.second.expired(); });
  if (const auto same = waiting_.find(proof); same != waiting_.end()) {
    if (auto attempt = same->second.lock()) return attempt;
  }
  if (waiting_.size() >= max_waiting_attempts) {
    proofs_.erase(client);  // or a full queue would tell right guesses from wrong ones without any hashing
    throw Busy();
  }
  auto attempt = std::make_shared<Attempt>();
  waiting_[proof] = attempt;
  return attempt;
}

void Passwords::remember(const std::string& client, const std::string& proof) {
  const std::lock_guard lock(mutex_);
  if (proofs_.size() >= max_remembered_clients) proofs_.erase(proofs_.begin());
  proofs_[client] = proof;
}

}  // namespace qcws::access
