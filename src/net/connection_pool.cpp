#include "net/connection_pool.h"

#include <fmt/core.h>

#include "net/host_policy.h"
#include "net/workers.h"

namespace qcws::net {
namespace {

using namespace std::chrono_literals;

// Below the shortest keep-alive time of common servers, which is two seconds.
constexpr auto recently = 1s;
constexpr auto a_moment = 5ms;
constexpr auto idle_limit = 30s;
constexpr auto sweep_interval = 2s;
constexpr auto address_lifetime = 10s;
constexpr std::size_t lookup_threads = 4;

struct Lookup {
  std::vector<Endpoint> endpoints;
  ErrorCode error;
};

Lookup look_up_blocking(const HostPort& address) {
  Lookup lookup;
  boost::asio::io_context context;
  boost::asio::ip::tcp::resolver resolver(context);
  const auto flags = boost::asio::ip::resolver_base::numeric_service;
  for (const auto& entry :
       resolver.resolve(address.host, std::to_string(address.port), flags, lookup.error)) {
    lookup.endpoints.push_back(entry.endpoint());
  }
  return lookup;
}

Workers& lookup_workers() {
  static Workers workers(lookup_threads);
  return workers;
}

// The system's resolver cannot be interrupted, so a late lookup is left to end by itself.
Task<Lookup> look_up(const HostPort& address, TimePoint deadline) {
  ErrorCode not_numeric;
  const auto numeric = boost::asio::ip::make_address(address.host, not_numeric);
  const auto lookup = std::make_shared<Lookup>();
  if (!not_numeric) {
    lookup->endpoints.emplace_back(numeric, address.port);
    co_return std::move(*lookup);
  }
  const SharedSignal done;
  lookup_workers().post([wanted = std::weak_ptr(lookup), address, done] {
    if (const auto result = wanted.lock()) *result = look_up_blocking(address);
    done.notify();
  });
  const bool in_time = co_await done.wait_until(deadline);
  if (in_time) co_return std::move(*lookup);
  Lookup late;
  late.error = boost::asio::error::timed_out;
  co_return late;
}

std::optional<std::string> refusal_of(const Url& url, const Endpoint& endpoint) {
  if (!url.guard) return std::nullopt;
  return url.guard->refusal(url.address.host, endpoint.address().to_string());
}

// Returns why it failed, or nothing.
Task<std::string> shake_hands(Stream& stream, const Url& url, TimePoint deadline) {
  const ClientTls tls = client_tls_for(url);
  if (!tls.trust && !has_read_system_roots()) {
    const SharedSignal done;
    lookup_workers().post([done] {
      system_roots();
      done.notify();
    });
    const bool in_time = co_await done.wait_until(deadline);
    if (!in_time) co_return "the system's root certificates were not read in time to call " + url.authority;
  }
  stream.expire_at(deadline);
  auto session = std::make_unique<TlsSession>(stream.descriptor(), tls, url.address.host);
  const ErrorCode error = co_await stream.start_tls(std::move(session));
  co_return error ? describe_failed_handshake(url, stream, error) : std::string();
}

}  // namespace

std::string describe_failed_handshake(const Url& url, const Stream& stream, ErrorCode error) {
  std::string cause = stream.describe(error);
  if (error == boost::asio::error::eof) cause = "it closed the connection";
  if (stream.expired()) cause = "it did not answer in time";
  return "the TLS handshake with " + url.authority + " failed: " + cause;
}

std::unique_ptr<ClientConnection> ConnectionPool::take(const Url& url, bool safe_to_repeat, TimePoint now) {
  auto& idle = host_of(url).idle;
  while (!idle.empty() && (safe_to_repeat || now - idle.back()->idle_since < recently)) {
    if (refusal_of(url, idle.back()->peer)) break;  // it was opened for a URL with more rights
    std::unique_ptr<ClientConnection> connection = std::move(idle.back());
    idle.pop_back();
    // Looking costs a system call, and a safe call is sent again if the connection proves dead.
    if (safe_to_repeat && now - connection->idle_since < a_moment) return connection;
    if (connection->stream.state() == Stream::State::quiet) return connection;
  }
  return nullptr;
}

void ConnectionPool::put_back(const Url& url, std::unique_ptr<ClientConnection> connection) {
  connection->stream.expire_at(never);
  connection->stream.release_spare_memory();
  connection->idle_since = Clock::now();
  host_of(url).idle.push_back(std::move(connection));
}

Task<std::string> ConnectionPool::connect(ClientConnection& connection, const Url& url, TimePoint deadline) {
  Stream& stream = connection.stream;
  std::vector<Endpoint> endpoints = host_of(url).endpoints;
  if (host_of(url).endpoints_expire <= Clock::now()) {
    Lookup lookup = co_await look_up(url.address, deadline);
    if (lookup.error) co_return "cannot find " + url.address.host + ": " + lookup.error.message();
    endpoints = host_of(url).endpoints = std::move(lookup.endpoints);
    host_of(url).endpoints_expire = Clock::now() + address_lifetime;
  }
  std::string refusal;
  std::erase_if(endpoints, [&](const Endpoint& endpoint) {
    const std::optional<std::string> reason = refusal_of(url, endpoint);
    if (reason) refusal = *reason;
    return reason.has_value();
  });
  if (endpoints.empty() && !refusal.empty()) co_return "will not connect: " + refusal;

  ErrorCode error = boost::asio::error::timed_out;
  for (std::size_t i = 0; i < endpoints.size() && Clock::now() < deadline; ++i) {
    // An address that stays silent must leave time for the others.
    const TimePoint now = Clock::now();
    stream.expire_at(now + (deadline - now) / static_cast<Clock::rep>(endpoints.size() - i));
    connection.peer = endpoints[i];
    error = co_await stream.connect(connection.peer);
    if (!error && url.scheme == "https") co_return co_await shake_hands(stream, url, deadline);
    if (!error) co_return std::string();
    if (stream.expired()) error = boost::asio::error::timed_out;
  }
  co_return "cannot connect to " + url.authority + ": " + error.message();
}

ConnectionPool::Host& ConnectionPool::host_of(const Url& url) {
  if (!is_linked()) ring_at(Clock::now() + sweep_interval);
  if (url.scheme == "http" && !url.credentials) return hosts_[url.authority];
  // A guard decides whether the broker's own certificate is shown.
  return hosts_[fmt::format("{} {} {} {}", url.authority, url.scheme,
                            url.credentials ? url.credentials->id : 0, url.guard != nullptr)];
}

void ConnectionPool::ring() {
  const TimePoint now = Clock::now();
  for (auto& [key, host] : hosts_) {
    std::erase_if(host.idle, [now](const std::unique_ptr<ClientConnection>& connection) {
      return now - connection->idle_since > idle_limit || connection->stream.state() != Stream::State::quiet;
    });
  }
  std::erase_if(hosts_, [now](const auto& entry) {
    return entry.second.idle.empty() && entry.second.endpoints_expire <= now;
  });
  if (!hosts_.empty()) ring_at(now + sweep_interval);
}

}  // namespace qcws::net
