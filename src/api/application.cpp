#include "api/application.h"

#include "access/passwords.h"
#include "api/catalog_keeper.h"
#include "api/housekeeper.h"
#include "api/leases.h"
#include "api/router.h"
#include "api/store_follower.h"
#include "api/uddi.h"
#include "broker/cluster.h"
#include "engine/lease_registry.h"
#include "engine/recovery.h"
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

std::shared_ptr<net::TlsSetup> server_tls(const net::TlsFiles& files) {
  if (!files.certificate.empty()) return std::make_shared<net::TlsSetup>(net::TlsSetup::Side::server, files);
  if (files.key.empty() && files.ca.empty()) return nullptr;
  throw InputError("tls-key and tls-client-ca need tls-certificate");
}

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
  explicit Parts(const Settings& settings)
      : users(users_in(settings.access.users)),
        broker(settings.broker),
        store(settings.data.empty() ? store::open_memory_store()
                                    : store::open_store(settings.data, settings.store_timeout),
              settings.keep_records),
        cluster(join_cluster(broker, store)),
        deployments(broker, store),
        engine(broker, store, settings.run_limits),
        leases(engine::make_leases(broker, store, deployments, settings.leases, unpack_lease_call)),
        registry(store, registry_settings(settings, users.get()),
                 [this] { return measure_bindings(broker); }),
        directory(settings, broker, deployments, way_into(registry)),
        context{broker,
                engine,
                deployments,
                store,
                recent,
                settings.passed_headers,
                *leases,
                directory,
                registry,
                users.get(),
                access::OriginRule(listen_address(settings.listen), settings.public_url),
                HiddenFolders(settings.processes),
                without_final_slash(settings.public_url)},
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
  CatalogKeeper directory;
  RecentExecutions recent;
  Context context;
  std::optional<broker::Journals> journals;
  Housekeeper housekeeper;
  std::optional<StoreFollower> follower;
  net::Loops loops;  // after all that its coroutines use, so that it stops first
  std::optional<engine::Recovery> recovery;
  std::optional<net::Server> server;
  std::shared_ptr<net::TlsSetup> server_tls;
  net::TlsFiles client_tls;
};

Application::Application(const Settings& settings) {
  const net::HostPort address = listen_address(settings.listen);
  work_limits = settings.limits;
  access::require_safe_to_listen(address, settings.access);
  net::raise_file_limit();
  const std::shared_ptr<net::TlsSetup> tls = server_tls(settings.server_tls);
  net::use_for_https(settings.client_tls);
  net::limit_answers(settings.max_answer);
  parts_ = std::make_unique<Parts>(settings);
  parts_->server_tls = tls;
  parts_->client_tls = settings.client_tls;
  net::run_blocking(parts_->registry.load());
  parts_->directory.start();
  if (const broker::Cluster* cluster = parts_->broker.cluster()) {
    parts_->context.journals = &parts_->journals.emplace(
        broker::Journals{parts_->store, parts_->broker.background(), settings.key_time,
                         [cluster] { return cluster->term().id; }});
  }
  parts_->leases->open(parts_->loops[0]);
  parts_->housekeeper.start();
  if (parts_->store.is_shared())
    parts_->follower.emplace(parts_->store, parts_->deployments, parts_->registry, parts_->directory);

  const auto handler = [&context = parts_->context, &follower = parts_->follower](net::Request& request) {
    return follower ? follower->when_current(route(context, request)) : route(context, request);
  };
  net::ServerOptions options = settings.server;
  options.tls = tls;
  parts_->server.emplace(parts_->loops, address, handler, options);
  // Last, since a start that fails would leave the compensations that it had begun in doubt.
  if (parts_->journals) parts_->recovery.emplace(parts_->broker, *parts_->journals);
  if (settings.access.anonymous_anywhere) log::warning("whoever reaches the port may do everything");
  if (parts_->users && !tls && !access::is_loopback(address.host))
    log::warning("without tls-certificate, passwords and tokens cross the network in the clear");
  log::info("listening on {}", url());
}

Application::~Application() {
  parts_->server.reset();
  parts_->leases->close();
  // Compensations go on after their requests.
  if (!parts_->broker.background().wait(std::chrono::seconds(5)))
    log::warning("stopping with calls to providers unfinished");
  parts_->recovery.reset();  // it must begin nothing that there is no time to finish
  parts_->housekeeper.stop();
  net::run_blocking(parts_->broker.commitments().release_all(parts_->broker.settings().commit_timeout));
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

}  // namespace qcws::api
