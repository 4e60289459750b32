#include "upkeep/catalog_keeper.h"

#include <future>

#include "discovery/provider_credentials.h"
#include "formats/catalog_reader.h"
#include "net/log.h"

namespace qcws::upkeep {
namespace {

constexpr auto file_poll_interval = std::chrono::milliseconds(250);
constexpr auto first_answer_patience = std::chrono::seconds(5);
constexpr auto catch_up_patience = std::chrono::seconds(60);

net::Task<void> fulfil(net::Task<void> task, std::promise<void> promise) {
  try {
    co_await std::move(task);
    promise.set_value();
  } catch (...) {
    promise.set_exception(std::current_exception());
  }
}

}  // namespace

CatalogKeeper::CatalogKeeper(const CatalogSettings& settings, broker::Broker& broker,
                             engine::Deployments& deployments,
                             std::optional<discovery::BuiltInRegistry> built_in)
    : catalog_file_(settings.catalog),
      process_files_(settings.processes),
      qos_interval_(settings.qos_interval),
      broker_(broker),
      deployments_(deployments),
      directory_(
          settings.hosts, [this](auto snapshot) { publish(std::move(snapshot)); }, std::move(built_in)) {}

void CatalogKeeper::start() {
  std::promise<void> promise;
  std::future<void> loaded = promise.get_future();
  thread_.spawn(0, fulfil(load(), std::move(promise)));
  loaded.wait();
  try {
    loaded.get();
  } catch (...) {
    thread_.stop();  // so that the exception is this thread's alone
    throw;
  }
}

void CatalogKeeper::request_reload() {
  thread_.post(0, [this] { reload_requested_.notify(); });
}

net::Task<void> CatalogKeeper::catch_up(uddi::Client::Keys services) {
  const net::SharedSignal done;
  thread_.post(0, [this, done, keys = std::move(services)]() mutable {
    directory_.refresh_built_in(std::move(keys), [done] { done.notify(); });
  });
  co_await done.wait_until(net::Clock::now() + catch_up_patience);
}

net::Task<discovery::Snapshot> CatalogKeeper::read_catalog() {
  files_.add(catalog_file_);
  Catalog catalog = formats::read_catalog(catalog_file_);
  for (const std::string& file : discovery::credential_files(catalog)) files_.add(file);
  return directory_.prepare(std::move(catalog), files_.loader());
}

net::Task<void> CatalogKeeper::load() {
  discovery::Snapshot written = co_await read_catalog();
  directory_.adopt(std::move(written));
  co_await directory_.settle(net::Clock::now() + first_answer_patience);
  co_await deployments_.load(process_files_, files_);
  net::spawn(directory_.follow(qos_interval_));
  net::spawn(watch_files());
}

net::Task<void> CatalogKeeper::watch_files() {
  for (;;) {
    const bool requested = co_await reload_requested_.wait_until(net::Clock::now() + file_poll_interval);
    std::erase_if(replaced_, [](const auto& catalog) { return catalog.use_count() == 1; });
    if (!requested && !files_.has_settled_change()) continue;
    try {
      co_await reload();
    } catch (const std::exception& error) {
      log::error("reloading failed: {}", error.what());
    }
  }
}

// The catalog and the processes are tried together, since an edit of one may need that of the other.
net::Task<void> CatalogKeeper::reload() {
  files_.clear();
  try {
    discovery::Snapshot written = co_await read_catalog();
    const discovery::Snapshot preview = directory_.preview(written);
    const std::function<void()> adopt = [&] { directory_.adopt(std::move(written)); };
    co_await deployments_.reload(process_files_, files_, preview, adopt);
    log::info("reloaded the files");
    co_return;
  } catch (const InputError& error) {
    log::error("the old catalog stays in use: {}", error.what());
    directory_.board().set_problem(std::string(discovery::catalog_source), error.what());
  }
  const auto live = broker_.live_catalog();
  const std::function<void()> keep_catalog = [] {};
  co_await deployments_.reload(process_files_, files_, live->snapshot(), keep_catalog);
}

void CatalogKeeper::publish(std::shared_ptr<const discovery::Snapshot> snapshot) {
  if (auto previous = broker_.live_catalog()) replaced_.push_back(std::move(previous));
  broker_.publish(std::move(snapshot));
  log::debug("published a catalog of {} levels", broker_.live_catalog()->levels().size());
}

}  // namespace qcws::upkeep
