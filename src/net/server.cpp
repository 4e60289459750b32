#include "net/server.h"

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <stdexcept>
#include <unordered_set>

#include "net/log.h"
#include "net/server_connection.h"

namespace qcws::net {
namespace asio = boost::asio;
namespace {

using asio::ip::tcp;
using Acceptor = asio::basic_socket_acceptor<tcp, Executor>;

constexpr std::size_t accepts_in_a_turn = 1024;
constexpr auto accept_pause = std::chrono::milliseconds(50);
constexpr auto accept_warning_interval = std::chrono::seconds(10);

// An open socket on its way to a loop, which may stop before it arrives.
struct LooseSocket {
  LooseSocket(int open_descriptor, Endpoint its_endpoint)
      : descriptor(open_descriptor), endpoint(std::move(its_endpoint)) {}
  LooseSocket(const LooseSocket&) = delete;
  ~LooseSocket() {
    if (descriptor >= 0) ::close(descriptor);
  }

  int descriptor;
  Endpoint endpoint;
};

std::unique_ptr<LooseSocket> listen_on(const HostPort& address) {
  try {
    asio::io_context context;
    const auto found = tcp::resolver(context).resolve(
        address.host, std::to_string(address.port), tcp::resolver::passive | tcp::resolver::numeric_service);
    // Of a name such as localhost, the IPv4 address is the one that every client tries.
    const auto ipv4 = std::find_if(found.begin(), found.end(),
                                   [](const auto& entry) { return entry.endpoint().address().is_v4(); });
    Acceptor acceptor(context.get_executor(), (ipv4 != found.end() ? ipv4 : found.begin())->endpoint());
    const Endpoint bound = acceptor.local_endpoint();
    return std::make_unique<LooseSocket>(acceptor.release(), bound);
  } catch (const boost::system::system_error& error) {
    throw std::runtime_error("cannot listen on " + format_host_port(address) + ": " + error.code().message());
  }
}

}  // namespace

// Shared by the server's coroutines, which may outlive the Server.
class Server::Listener : public std::enable_shared_from_this<Listener> {
 public:
  Listener(HostPort address, Handler handler, const ServerOptions& options)
      : address_(std::move(address)), handler_(std::move(handler)), options_(options), quotas_(options) {}

  void start(Loops& loops) {
    std::unique_ptr<LooseSocket> socket = listen_on(address_);
    address_.port = socket->endpoint.port();
    for (std::size_t i = 0; i < loops.size(); ++i) shares_.push_back({.loop = loops[i]});
    loops.spawn(0, accept_all(std::make_shared<Activity>(shared_from_this()), std::move(socket)));
  }

  const HostPort& address() const { return address_; }
  bool has_tls() const { return options_.tls != nullptr; }
  void end_keep_alive() { quotas_.allow_keep_alive = false; }

  bool stop(Clock::duration patience) {
    if (stopping_.exchange(true)) return wait_until_quiet({});
    shares_[0].loop.post([self = shared_from_this()] {
      if (const auto acceptor = self->acceptor_.lock()) acceptor->close();
    });
    for_each_connection([](ServerConnection& connection) { connection.drain(); });
    if (wait_until_quiet(patience)) return true;
    for_each_connection([](ServerConnection& connection) { connection.stream().close(); });
    return false;
  }

 private:
  // One loop's part of the connections. Only that loop touches them.
  struct Share {
    LoopHandle loop;
    std::unordered_set<ServerConnection*> connections;
  };

  struct Listing {
    Listing(Share& its_share, ServerConnection& listed) : share(its_share), connection(&listed) {
      share.connections.insert(connection);
    }
    Listing(const Listing&) = delete;
    ~Listing() { share.connections.erase(connection); }

    Share& share;
    ServerConnection* connection;
  };

  // Held by each coroutine from its creation, so that stop() also waits for those that have not begun.
  struct Activity {
    explicit Activity(std::shared_ptr<Listener> owner) : listener(std::move(owner)) { listener->count(1); }
    Activity(const Activity&) = delete;
    ~Activity() { listener->count(-1); }

    std::shared_ptr<Listener> listener;
  };

  Task<void> accept_all(std::shared_ptr<Activity> activity, std::unique_ptr<LooseSocket> listening) {
    const auto acceptor = std::make_shared<Acceptor>(Loop::current().executor());
    acceptor->assign(listening->endpoint.protocol(), listening->descriptor);
    listening->descriptor = -1;
    acceptor->non_blocking(true);
    acceptor_ = acceptor;

    for (std::size_t turn = 0; !stopping_; ++turn) {
      Endpoint peer;
      asio::basic_stream_socket<tcp, Executor> socket(acceptor->get_executor());
      Completion accepted;
      // One for each turn of a busy loop would leave new clients in the kernel's queue for seconds.
      const bool tries_at_once = turn % accepts_in_a_turn != 0;
      if (tries_at_once) acceptor->accept(socket, peer, accepted.error);
      if (!tries_at_once || accepted.error) {
        acceptor->async_accept(socket, peer, accepted.handler());
        co_await accepted.wait();
      }
      if (!accepted.error) {
        Share& share = shares_[turn % shares_.size()];
        share.loop.spawn(serve(std::make_shared<Activity>(activity->listener), share,
                               std::make_unique<LooseSocket>(socket.release(), peer)));
      } else if (!stopping_) {
        warn_seldom(accepted.error);
        co_await sleep_for(accept_pause);  // such as for want of descriptors, which takes time to pass
      }
    }
  }

  Task<void> serve([[maybe_unused]] std::shared_ptr<Activity> activity, Share& share,
                   std::unique_ptr<LooseSocket> socket) {
    const auto connection = std::make_shared<ServerConnection>(handler_, options_, quotas_,
                                                               socket->endpoint.address().to_string());
    if (connection->stream().adopt(socket->endpoint.protocol(), socket->descriptor)) co_return;
    socket->descriptor = -1;

    const Listing listing(share, *connection);
    if (stopping_) connection->drain();
    if (options_.open_connections != nullptr) ++*options_.open_connections;
    const auto count_down = [](std::atomic<std::int64_t>* count) { --*count; };
    const std::unique_ptr<std::atomic<std::int64_t>, decltype(count_down)> counted(options_.open_connections,
                                                                                   count_down);
    co_await connection->serve();
  }

  void warn_seldom(ErrorCode error) {
    if (Clock::now() < next_warning_) return;
    next_warning_ = Clock::now() + accept_warning_interval;
    log::warning("cannot accept a connection on {}: {}", format_host_port(address_), error.message());
  }

  void for_each_connection(void (*act)(ServerConnection&)) {
    for (Share& share : shares_) {
      share.loop.post([self = shared_from_this(), &share, act] {
        for (ServerConnection* connection : share.connections) act(*connection);
      });
    }
  }

  void count(int change) {
    const std::lock_guard lock(mutex_);
    activities_ += change;
    if (activities_ == 0) quiet_.notify_all();
  }

  bool wait_until_quiet(Clock::duration patience) {
    std::unique_lock lock(mutex_);
    return quiet_.wait_for(lock, patience, [this] { return activities_ == 0; });
  }

  HostPort address_;
  const Handler handler_;
  const ServerOptions options_;
  ServerQuotas quotas_;
  std::vector<Share> shares_;
  std::atomic<bool> stopping_ = false;

  std::weak_ptr<Acceptor> acceptor_;  // these two belong to the first loop
  TimePoint next_warning_;

  std::mutex mutex_;
  std::condition_variable quiet_;
  int activities_ = 0;
};

Server::Server(Loops& loops, const HostPort& address, Handler handler, const ServerOptions& options)
    : listener_(std::make_shared<Listener>(address, std::move(handler), options)) {
  listener_->start(loops);
}

Server::~Server() {  // NOLINT(bugprone-exception-escape)
  stop();
}

std::uint16_t Server::port() const {
  return listener_->address().port;
}

std::string Server::url() const {
  return (listener_->has_tls() ? "https://" : "http://") + format_host_port(listener_->address());
}

void Server::end_keep_alive() {
  listener_->end_keep_alive();
}

bool Server::stop(Clock::duration patience) {
  return listener_->stop(patience);
}

}  // namespace qcws::net
