#include "app/startup.h"

#include "access/roster.h"
#include "discovery/directory.h"
#include "engine/deployments.h"
#include "formats/catalog_reader.h"
#include "net/log.h"
#include "store/postgres_url.h"

namespace qcws::app {
namespace {

net::HostPort listen_address(const std::string& text) {
  try {
    return net::parse_host_port(text);
  } catch (const std::invalid_argument& error) {
    throw InputError(std::string("listen: ") + error.what());
  }
}

std::shared_ptr<net::TlsSetup> server_tls(const net::TlsFiles& files) {
  if (!files.certificate.empty()) return std::make_shared<net::TlsSetup>(net::TlsSetup::Side::server, files);
  if (files.key.empty() && files.ca.empty()) return nullptr;
  throw InputError("tls-key and tls-client-ca need tls-certificate");
}

void check_store_place(const std::string& place) {
  if (store::is_postgres_url(place)) {
    store::name_without_secrets(place);
    return;
  }
  std::error_code unknown;  // the broker's own account may see more
  for (std::filesystem::path each = place; each.has_relative_path(); each = each.parent_path()) {
    if (std::filesystem::is_regular_file(each, unknown))
      throw InputError(fmt::format("data: {} is a file, not a folder", each.string()));
  }
}

net::Task<Checked> check_catalog_and_processes(const Settings& settings) {
  broker::Broker broker(settings.broker);
  discovery::Directory directory(settings.hosts, nullptr);
  auto preparing = directory.prepare(formats::read_catalog(settings.catalog));
  discovery::Snapshot written = co_await std::move(preparing);
  broker.publish(std::make_shared<const discovery::Snapshot>(directory.preview(written)));

  store::AsyncStore empty_store(store::open_memory_store());
  engine::Deployments deployments(broker, empty_store);
  discovery::FileWatch files;
  co_await deployments.load(settings.processes, files);
  Checked checked{std::move(written.catalog), deployments.list().size()};
  co_return checked;
}

}  // namespace

Doorway apply_program_settings(const Settings& settings) {
  Doorway doorway{listen_address(settings.listen)};
  access::require_safe_to_listen(doorway.address, settings.access);
  work_limits = settings.limits;
  doorway.tls = server_tls(settings.server_tls);
  net::use_for_https(settings.client_tls);
  net::limit_answers(settings.max_answer);

  settings.passed_headers.warn_of_withheld();
  if (settings.access.anonymous_anywhere) log::warning("whoever reaches the port may do everything");
  if (!settings.access.users.empty() && !doorway.tls && !access::is_loopback(doorway.address.host))
    log::warning("without tls-certificate, passwords and tokens cross the network in the clear");
  return doorway;
}

Checked check_settings(const Settings& settings) {
  apply_program_settings(settings);
  if (!settings.access.users.empty()) const access::Roster users(settings.access.users);
  check_store_place(settings.data);
  return net::run_blocking(check_catalog_and_processes(settings));
}

}  // namespace qcws::app
