#include "registry/accounts.h"

#include <memory>

#include "access/passwords.h"
#include "access/secrets.h"
#include "registry/refusal.h"

namespace qcws::registry {
namespace {

constexpr int max_waiting_logins = 64;

struct CountDown {
  void operator()(std::atomic<int>* count) const { --*count; }
};

// A user's token ends with this, and so is void once the password has changed or the user is gone.
std::string seal_of(const access::User& user) {
  return access::digest_of(user.password_hash).substr(0, 16);
}

}  // namespace

net::Task<std::string> Accounts::log_in(std::string user, std::string password, std::string address) {
  if (user.empty() || password.empty()) throw Refusal(unknown_user, "userID and cred must not be empty");
  const std::string seal = co_await seal_for(user, password, address);
  const net::Supplier place = net::supplier_at(address);
  const bool is_busy = ++waiting_ > max_waiting_logins;
  const std::unique_ptr<std::atomic<int>, CountDown> counted(&waiting_);
  if (is_busy) throw Refusal(busy, "too many are asking for a token; try again soon");

  std::string token = access::new_token() + seal;
  store::AccountChange change;
  for (;;) {
    // Users have had their passwords checked.
    if (settings_.users == nullptr) change.new_publisher = co_await admit(user, password, place);
    change.new_token = {access::digest_of(token), user, store::wall_time() + settings_.token_time};
    try {
      co_await store_.change_accounts(change);
      co_return token;
    } catch (const store::Outdated&) {
      continue;  // somebody has just signed up under this name, so the password must be theirs
    }
  }
}

net::Task<void> Accounts::log_out(std::string token) {
  co_await publisher_with(token);
  const store::AccountChange change{.removed_token = access::digest_of(token)};
  co_await store_.change_accounts(change);
}

net::Task<std::string> Accounts::publisher_with(const std::string& token) const {
  auto finding = store_.find_token(access::digest_of(token));
  const std::optional<store::AuthToken> found = co_await std::move(finding);
  if (!found) throw Refusal(token_required, "authInfo must hold a token from get_authToken");
  if (found->expires <= store::wall_time()) throw Refusal(token_expired, "the token has expired");
  co_return found->publisher;
}

net::Task<std::string> Accounts::user_for(std::string_view action, const std::string& token,
                                          const std::string& caller) const {
  if (settings_.users == nullptr) co_return co_await publisher_with(token);
  const bool has_token = !token.empty() || caller.empty();
  std::string name = caller;
  if (has_token) name = co_await publisher_with(token);
  const access::Roster::Found user = settings_.users->roster.named(name);
  if (!user || (has_token && !token.ends_with(seal_of(*user))))
    throw Refusal(token_expired, "the token's user is gone, or has another password now");
  if (!access::permits(user->roles, action)) throw Refusal(user_mismatch, access::refusal_of(action));
  co_return name;
}

// Empty without users.
net::Task<std::string> Accounts::seal_for(const std::string& user, const std::string& password,
                                          const std::string& address) const {
  if (settings_.users == nullptr) co_return "";
  try {
    auto checking = settings_.users->passwords.check(user, password, address);
    const access::Roster::Found found = co_await std::move(checking);
    if (found) co_return seal_of(*found);
  } catch (const access::Busy& error) {
    throw Refusal(busy, error.what());
  }
  throw Refusal(unknown_user, "the userID or the password is wrong, and signing up is not allowed");
}

// Returns a publisher who is yet to be saved, if this is one.
net::Task<std::optional<store::Publisher>> Accounts::admit(const std::string& user,
                                                           const std::string& password, net::Supplier place) {
  auto finding = store_.find_publisher(user);
  const std::optional<store::Publisher> known = co_await std::move(finding);
  const bool may_sign_up = settings_.sign_up == SignUp::open ||
                           (settings_.sign_up == SignUp::local && place == net::Supplier::this_machine);
  auto job = [&]() -> std::optional<store::Publisher> {
    if (!known && may_sign_up) return store::Publisher{user, access::hash_password(password)};
    if (access::is_password(password, known ? known->password_hash : ""))
      return std::nullopt;  // as slow for a stranger
    throw Refusal(unknown_user, may_sign_up
                                    ? "that userID has another password"
                                    : "the userID or the password is wrong, and signing up is not allowed");
  };
  co_return co_await hasher_.run(job);
}

}  // namespace qcws::registry
