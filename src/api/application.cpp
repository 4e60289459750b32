#include "api/application.h"

#include "api/router.h"
#include "discovery/directory.h"
#include "engine/lease_registry.h"
#include "formats/catalog_reader.h"
#include "net/file_limit.h"
#include "net/log.h"
#include "net/server.h"

namespace qcws::api {
namespace {

net::HostPort listen_address(const std::string& text) {
  try {
    return net::parse_host_port(text);
  } catch (const std::invalid_argument& error) {
    throw InputError(std::string("listen: ") + error.what());
  }
}

std::string without_final_slash(std::string url) {
  while (url.ends_with('/')) url.pop_back();
  return url;
}

}  // namespace

struct Application::Parts {
  explicit Parts(const Settings& settings)
      : broker(settings.broker),
        directory(formats::read_catalog(settings.catalog), settings.qos_interval,
                  [this](auto snapshot) { broker.publish(std::move(snapshot)); }),
        store(settings.data.empty() ? store::open_memory_store() : store::open_store(settings.data)),
        deployments(broker, store),
        engine(broker, store),
        leases(engine::make_local_leases(broker, store, settings.leases)),
        context{broker, engine, deployments, store, recent, settings.passed_headers,
                *leases, without_final_slash(settings.public_url)},
        loops(settings.threads) {}

  broker::Broker broker;
  discovery::Directory directory;
  store::AsyncStore store;
  engine::Deployments deployments;
  engine::Engine engine;
  std::unique_ptr<engine::Leases> leases;
  RecentExecutions recent;
  Context context;
  net::Loops loops;  // after all that its coroutines use, so that it stops first
  std::optional<net::Server> server;
};

Application::Application(const Settings& settings) {
  const net::HostPort address = listen_address(settings.listen);
  net::raise_file_limit();
  parts_ = std::make_unique<Parts>(settings);
  net::run_blocking(parts_->directory.load());
  net::run_blocking(parts_->deployments.load(settings.processes));
  parts_->loops.spawn(0, parts_->directory.follow());

  const auto handler = [&context = parts_->context](net::Request& request) {
    return route(context, request);
  };
  parts_->server.emplace(parts_->loops, address, handler,
                         net::ServerOptions{.body_limit = settings.max_body});
  log::info("listening on {}", url());
}

Application::~Application() {
  parts_->server.reset();
  parts_->leases->close();
  // Compensations go on after their requests.
  if (!parts_->broker.background().wait(std::chrono::seconds(5)))
    log::warning("stopping with calls to providers unfinished");
  net::run_blocking(parts_->broker.commitments().release_all(parts_->broker.settings().commit_timeout));
}

std::string Application::url() const {
  return parts_->server->url();
}

}  // namespace qcws::api
