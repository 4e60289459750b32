#include "registry/accounts.h"

#include <memory>

#include "registry/refusal.h"
#include "registry/secrets.h"

namespace qcws::registry {
namespace {

constexpr int max_waiting_logins = 64;

struct CountDown {
  void operator()(std::atomic<int>* count) const { --*count; }
};

}  // namespace

void Accounts::apply(const store::RegistryChange& change) {
  const std::lock_guard lock(mutex_);
  for (const std::string& digest : change.removed_tokens) tokens_.erase(digest);
  for (const store::Publisher& publisher : change.saved.publishers)
    hashes_[publisher.name] = publisher.password_hash;
  for (const store::AuthToken& token : change.saved.tokens) tokens_[token.digest] = token;
}

net::Task<std::string> Accounts::log_in(std::string user, std::string password, net::Supplier place) {
  if (user.empty() || password.empty()) throw Refusal(unknown_user, "userID and cred must not be empty");
  const bool is_busy = ++waiting_ > max_waiting_logins;
  const std::unique_ptr<std::atomic<int>, CountDown> counted(&waiting_);
  if (is_busy) throw Refusal(busy, "too many are asking for a token; try again soon");

  const net::TaskMutex::Lock turn = co_await logging_in_.lock();
  auto job = [&] { return admit(user, password, place); };
  store::RegistryChange change = co_await hasher_.run(job);
  std::string token = new_token();
  change.saved.tokens.push_back({digest_of(token), user, store::wall_time() + settings_.token_time});
  co_await store_.change_registry(change);
  apply(change);
  co_return token;
}

net::Task<void> Accounts::log_out(std::string token) {
  publisher_with(token);
  store::RegistryChange change;
  change.removed_tokens.push_back(digest_of(token));
  co_await store_.change_registry(change);
  apply(change);
}

std::string Accounts::publisher_with(const std::string& token) const {
  const std::string digest = digest_of(token);
  const std::lock_guard lock(mutex_);
  const auto found = tokens_.find(digest);
  if (found == tokens_.end()) throw Refusal(token_required, "authInfo must hold a token from get_authToken");
  if (found->second.expires <= store::wall_time()) throw Refusal(token_expired, "the token has expired");
  return found->second.publisher;
}

// The change holds a new publisher, and clears out the tokens that have expired.
store::RegistryChange Accounts::admit(const std::string& user, const std::string& password,
                                      net::Supplier place) const {
  store::RegistryChange change;
  std::string hash;
  {
    const store::WallTime now = store::wall_time();
    const std::lock_guard lock(mutex_);
    if (const auto found = hashes_.find(user); found != hashes_.end()) hash = found->second;
    for (const auto& [digest, token] : tokens_) {
      if (token.expires <= now) change.removed_tokens.push_back(digest);
    }
  }
  const bool may_sign_up = settings_.sign_up == SignUp::open ||
                           (settings_.sign_up == SignUp::local && place == net::Supplier::this_machine);
  if (hash.empty() && may_sign_up) {
    change.saved.publishers.push_back({user, hash_password(password)});
  } else if (!is_password(password, hash)) {  // as slow for an unknown user
    throw Refusal(unknown_user, may_sign_up
                                    ? "that userID has another password"
                                    : "the userID or the password is wrong, and signing up is not allowed");
  }
  return change;
}

}  // namespace qcws::registry
