#include "api/application.h"

#include "api/catalog_keeper.h"
#include "api/router.h"
#include "api/uddi.h"
#include "engine/lease_registry.h"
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

registry::Settings registry_settings(const Settings& settings) {
  registry::Settings result = settings.registry;
  result.hosts = settings.hosts;
  return result;
}

discovery::BuiltInRegistry way_into(registry::Registry& registry) {
  return {registry.transport(),
          [&registry](std::string_view key) { return registry.is_from_another_machine(key); }};
}

}  // namespace

struct Application::Parts {
  explicit Parts(const Settings& settings)
      : broker(settings.broker),
        store(settings.data.empty() ? store::open_memory_store() : store::open_store(settings.data)),
        deployments(broker, store),
        engine(broker, store, settings.run_limits),
        leases(engine::make_local_leases(broker, store, settings.leases)),
        registry(store, registry_settings(settings), [this] { return measure_bindings(broker); }),
        directory(settings, broker, deployments, way_into(registry)),
        context{broker,      engine,
                deployments, store,
                recent,      settings.passed_headers,
                *leases,     directory,
                registry,    without_final_slash(settings.public_url)},
        loops(settings.threads) {}

  broker::Broker broker;
  store::AsyncStore store;
  engine::Deployments deployments;
  engine::Engine engine;
  std::unique_ptr<engine::Leases> leases;
  registry::Registry registry;
  CatalogKeeper directory;
  RecentExecutions recent;
  Context context;
  net::Loops loops;  // after all that its coroutines use, so that it stops first
  std::optional<net::Server> server;
};

Application::Application(const Settings& settings) {
  const net::HostPort address = listen_address(settings.listen);
  net::raise_file_limit();
  parts_ = std::make_unique<Parts>(settings);
  net::run_blocking(parts_->registry.load());
  parts_->directory.start();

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

void Application::reload() const {
  parts_->directory.request_reload();
}

std::string Application::url() const {
  return parts_->server->url();
}

}  // namespace qcws::api
