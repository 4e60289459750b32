#include "app/application.h"

#include <atomic>
#include <thread>

#include "access/passwords.h"
#include "api/leases.h"
#include "api/metrics/metrics.h"
#include "api/probes.h"
#include "api/router.h"
#include "api/uddi.h"
#include "app/startup.h"
#include "broker/cluster.h"
#include "engine/leases/registry.h"
#include "engine/recovery.h"
#include "net/file_limit.h"
#include "net/log.h"
#include "net/server.h"
#include "upkeep/catalog_keeper.h"
#include "upkeep/drain_keeper.h"
#include "upkeep/housekeeper.h"
#include "upkeep/store_follower.h"

namespace qcws::app {
namespace {

// They are put away after the last request, which may have used up the stop-timeout.
constexpr Duration least_time_for_leases = std::chrono::seconds(1);

std::unique_ptr<access::SignIn> users_in(const std::filesystem::path& file) {
  return file.empty() ? nullptr : std::make_unique<access::SignIn>(file);
}

registry::Settings registry_settings(const Settings& settings, access::SignIn* users) {
  registry::Settings result = settings.registry;
  result.hosts = settings.hosts;
  result.users = users;
  // Only a broker that is open to this machine alone takes its publishers for the operator.
  const bool is_private = users == nullptr && !settings.access.anonymous_anywhere;
  result.takes_entries = is_private || settings.broker.allowed_hosts != nullptr;
  return result;
}

std::unique_ptr<broker::Cluster> join_cluster(broker::Broker& broker, store::AsyncStore& store) {
  if (store.database() == nullptr) return nullptr;
  auto cluster = std::make_unique<broker::Cluster>(*store.database(), broker.settings().broker_timeout);
  broker.join(cluster.get());
  return cluster;
}

discovery::BuiltInRegistry way_into(registry::Registry& registry) {
  return {registry.transport(),
          [&registry](std::string_view key) { return registry.is_from_another_machine(key); }};
}

}  // namespace

struct Application::Parts {
  Parts(const Settings& settings, const net::HostPort& address)
      : users(users_in(settings.access.users)),
        broker(settings.broker),
        store(settings.data.empty() ? store::open_memory_store()
                                    : store::open_store(settings.data, settings.store_timeout),
              settings.keep_records),
        cluster(join_cluster(broker, store)),
        deployments(broker, store),
        engine(broker, store, settings.run_limits),
        leases(engine::make_leases(broker, store, deployments, settings.leases, api::unpack_lease_call)),
        registry(store, registry_settings(settings, users.get()),
                 [this] { return api::measure_bindings(broker); }),
        directory({settings.catalog, settings.processes, settings.qos_interval, settings.hosts}, broker,
                  deployments, way_into(registry)),
        drains(broker, store),
        metrics(broker.meters()),
        context{broker,
                engine,
                deployments,
                store,
                recent,
                metrics,
                settings.passed_headers,
                *leases,
                directory,
                drains,
                registry,
                users.get(),
                access::OriginRule(address, settings.public_url),
                api::HiddenFolders(settings.processes),
                settings.public_url},
        housekeeper(broker, store, settings.save_interval),
        loops(settings.threads) {}

  std::unique_ptr<access::SignIn> users;
  broker::Broker broker;
  store::AsyncStore store;
  std::unique_ptr<broker::Cluster> cluster;
  engine::Deployments deployments;
  engine::Engine engine;
  std::unique_ptr<engine::Leases> leases;
  registry::Registry registry;
  upkeep::CatalogKeeper directory;
  upkeep::DrainKeeper drains;
  api::RecentExecutions recent;
  api::Metrics metrics;
  api::Context context;
  std::optional<broker::Journals> journals;
  upkeep::Housekeeper housekeeper;
  std::optional<upkeep::StoreFollower> follower;
  std::atomic<bool> is_stopping = false;
  net::Loops loops;  // after all that its coroutines use, so that it stops first
  std::optional<engine::Recovery> recovery;
  std::optional<net::Server> server;
  std::shared_ptr<net::TlsSetup> server_tls;
  net::TlsFiles client_tls;
};

Application::Application(const Settings& settings) : stop_(settings.stop) {
  const Doorway doorway = apply_program_settings(settings);
  net::raise_file_limit();
  parts_ = std::make_unique<Parts>(settings, doorway.address);
  parts_->server_tls = doorway.tls;
  parts_->client_tls = settings.client_tls;
  net::run_blocking(parts_->registry.load());
  net::run_blocking(parts_->drains.load());
  parts_->directory.start();
  if (const broker::Cluster* cluster = parts_->broker.cluster()) {
    parts_->context.journals = &parts_->journals.emplace(
        broker::Journals{parts_->store, parts_->broker.background(), settings.key_time,
                         [cluster] { return cluster->term().id; }});
  }
  parts_->leases->open(parts_->loops[0]);
  parts_->housekeeper.start();
  if (parts_->store.is_shared())
    parts_->follower.emplace(parts_->store, parts_->deployments, parts_->registry, parts_->directory,
                             parts_->drains);

  const auto handler = [&parts = *parts_](net::Request& request) {
    if (api::is_probe(request)) return api::serve_probe(parts.context, request, parts.is_stopping);
    return parts.follower ? parts.follower->when_current(api::route(parts.context, request))
                          : api::route(parts.context, request);
  };
  net::ServerOptions options = settings.server;
  options.tls = doorway.tls;
  options.open_connections = &parts_->metrics.open_connections;
  options.is_urgent = api::is_probe;
  parts_->server.emplace(parts_->loops, doorway.address, handler, options);
  // Last, since a start that fails would leave the compensations that it had begun in doubt.
  if (parts_->journals) parts_->recovery.emplace(parts_->broker, *parts_->journals);
  log::info("listening on {}", url());
}

Application::~Application() {
  parts_->is_stopping = true;
  parts_->server->end_keep_alive();
  std::this_thread::sleep_for(stop_.delay);

  const net::TimePoint start = net::Clock::now();
  if (!parts_->server->stop(stop_.timeout)) log::warning("stop-timeout has passed with requests unanswered");
  parts_->leases->close();
  // Compensations and BPEL processes go on after their requests.
  const Duration left = stop_.timeout - net::time_since(start);
  if (!parts_->broker.background().wait(std::max(left, least_time_for_leases)))
    log::warning("stop-timeout has passed with work unfinished");

  // Whatever is left must take no slot once the last have been released.
  parts_->recovery.reset();
  parts_->loops.stop();
  net::run_blocking(parts_->broker.commitments().release_all(parts_->broker.settings().commit_timeout));
  parts_->housekeeper.stop();
}

void Application::reload() const {
  try {
    if (parts_->server_tls) parts_->server_tls->reload();
    net::use_for_https(parts_->client_tls);
  } catch (const InputError& error) {
    log::error("the old certificates stay in use: {}", error.what());
  }
  parts_->directory.request_reload();
}

std::string Application::url() const {
  return parts_->server->url();
}

}  // namespace qcws::app
