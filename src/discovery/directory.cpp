#include "discovery/directory.h"

#include <algorithm>
#include <set>

#include "discovery/provider_credentials.h"
#include "net/task_group.h"
#include "net/url.h"

namespace qcws::discovery {
namespace {

// The built-in registry says when it changes, but the WSDLs that its entries point at do not.
constexpr auto built_in_refresh = std::chrono::seconds(30);
constexpr auto built_in_retry = std::chrono::seconds(5);

std::string wsdl_source(const ServiceClass& service_class) {
  return "wsdl " + service_class.wsdl;
}

bool has_same_documents(const soap::Interface& left, const soap::Interface& right) {
  const auto bytes = &soap::InterfaceDocument::bytes;
  return std::ranges::equal(left.documents, right.documents, {}, bytes, bytes);
}

std::vector<std::string> tmodels_of(const Catalog& catalog) {
  std::set<std::string> tmodels;
  for (const ServiceClass& service_class : catalog.classes) {
    if (!service_class.tmodel.empty()) tmodels.insert(service_class.tmodel);
  }
  return {tmodels.begin(), tmodels.end()};
}

void check_registry_urls(const Catalog& catalog) {
  for (const Registry& registry : catalog.registries) {
    try {
      net::parse_url(registry.url);
    } catch (const std::invalid_argument& error) {
      throw InputError(std::string("registry: ") + error.what());
    }
  }
}

net::Task<void> adopt_and_settle(Directory& directory, Snapshot written) {
  directory.adopt(std::move(written));
  co_await directory.settle(net::never);
}

}  // namespace

Directory::Directory(const net::HostPolicy& hosts, Publish publish, std::optional<BuiltInRegistry> built_in)
    : guards_(hosts), publish_(std::move(publish)) {
  if (built_in) built_in_ = std::make_shared<Follower>(std::move(*built_in), guards_);
}

net::Task<Snapshot> Directory::prepare(Catalog catalog, soap::Loader load) {
  check_registry_urls(catalog);
  Snapshot written{.catalog = std::move(catalog)};
  load_provider_credentials(written);
  written.interfaces.resize(written.catalog.classes.size());
  net::TaskGroup group;
  for (std::size_t i = 0; i < written.interfaces.size(); ++i) {
    const ServiceClass& service_class = written.catalog.classes[i];
    if (service_class.wsdl.empty()) continue;
    const ServiceClass* before = written_.catalog.find_class(service_class.name);
    if (before != nullptr && before->wsdl == service_class.wsdl)
      written.interfaces[i] =
          written_.interfaces[static_cast<std::size_t>(before - written_.catalog.classes.data())];
    group.start(load_interface(service_class, load, written.interfaces[i]));
  }
  co_await group.join();
  co_return written;
}

net::Task<void> Directory::load_interface(ServiceClass service_class, const soap::Loader& load,
                                          std::shared_ptr<const soap::Interface>& interface) {
  const bool is_remote = net::is_url(service_class.wsdl);
  try {
    auto reading = soap::read_interface(service_class.wsdl, service_class.position, load);
    soap::Interface loaded = co_await std::move(reading);
    if (!interface || !has_same_documents(*interface, loaded))
      interface = std::make_shared<const soap::Interface>(std::move(loaded));
    if (is_remote) board_.note_good(wsdl_source(service_class));
  } catch (const InputError& error) {
    if (!is_remote) throw;
    board_.note_failure(wsdl_source(service_class), error.what());
  }
}

Snapshot Directory::preview(const Snapshot& written) const {
  return merge_with(written).snapshot;
}

void Directory::adopt(Snapshot written) {
  for (const ServiceClass& before : written_.catalog.classes) {
    const auto& classes = written.catalog.classes;
    if (std::ranges::find(classes, before.wsdl, &ServiceClass::wsdl) == classes.end())
      board_.forget(wsdl_source(before));
  }
  written_ = std::move(written);
  tmodels_ = tmodels_of(written_.catalog);
  board_.note_good(std::string(catalog_source));

  Followers next;
  if (built_in_) next.push_back(built_in_);
  for (const Registry& registry : written_.catalog.registries) {
    const auto has_url = [&](const auto& follower) { return follower->feed.registry().url == registry.url; };
    if (std::ranges::any_of(next, has_url)) continue;
    const auto known = std::ranges::find_if(followers_, has_url);
    next.push_back(known == followers_.end() ? std::make_shared<Follower>(registry, guards_) : *known);
    next.back()->feed.configure(registry);
  }
  for (const auto& follower : followers_) {
    follower->retired = std::ranges::find(next, follower) == next.end();
    if (follower->retired) board_.forget(follower->feed.source());
    follower->wake.notify();
  }
  for (const auto& follower : next) {
    if (std::ranges::find(followers_, follower) == followers_.end()) net::spawn(follow_registry(follower));
  }
  followers_ = std::move(next);
  publish_if_changed();
}

net::Task<void> Directory::settle(net::TimePoint deadline) {
  const auto is_asked = [](const auto& follower) { return follower->asked; };
  for (bool in_time = true; in_time && !std::ranges::all_of(followers_, is_asked);)
    in_time = co_await registry_asked_.wait_until(deadline);
  for (const auto& follower : followers_) {
    if (!follower->asked) board_.note_failure(follower->feed.source(), "it has not answered yet");
  }
  const bool changed = co_await qos_.ask(QosFeed::Whom::newcomers);
  if (changed) publish_if_changed();
}

net::Task<void> Directory::follow(Duration interval) {
  net::spawn(follow_missing_interfaces(interval));
  for (net::TimePoint due = net::Clock::now() + interval;;) {
    co_await qos_newcomers_.wait_until(due);
    const bool is_due = net::Clock::now() >= due;
    const QosFeed::Whom whom = is_due ? QosFeed::Whom::all : QosFeed::Whom::newcomers;
    const bool changed = co_await qos_.ask(whom);
    if (changed) publish_if_changed();
    if (is_due) due = net::Clock::now() + interval;
  }
}

net::Task<void> Directory::follow_missing_interfaces(Duration interval) {
  const soap::Loader load = soap::load_document;
  for (;;) {
    co_await net::sleep_for(interval);
    for (std::size_t i = 0; i < written_.interfaces.size(); ++i) {
      const std::string location = written_.catalog.classes[i].wsdl;
      if (written_.interfaces[i] || !net::is_url(location)) continue;
      std::shared_ptr<const soap::Interface> interface;
      auto loading = load_interface(written_.catalog.classes[i], load, interface);
      co_await std::move(loading);
      // The catalog may have been reloaded meanwhile.
      if (!interface || i >= written_.interfaces.size() || written_.catalog.classes[i].wsdl != location)
        continue;
      written_.interfaces[i] = std::move(interface);
      publish_if_changed();
    }
  }
}

void Directory::refresh_built_in(uddi::Client::Keys services, std::function<void()> done) {
  if (!built_in_) return done();
  built_in_->feed.note_changes(std::move(services));
  built_in_->waiting.push_back(std::move(done));
  built_in_->wake.notify();
}

net::Task<void> Directory::follow_registry(std::shared_ptr<Follower> follower) {
  RegistryFeed& feed = follower->feed;
  while (!follower->retired) {
    const auto waiting = std::exchange(follower->waiting, {});
    auto refreshing = feed.refresh(tmodels_);
    RegistryFeed::Reading reading = co_await std::move(refreshing);
    if (follower->retired) break;
    if (reading.changed) publish_if_changed();
    if (!reading.error.empty()) {
      board_.note_failure(feed.source(), reading.error);
    } else if (tmodels_.empty()) {
      board_.forget(feed.source());  // nothing was asked
    } else {
      board_.note_good(feed.source(), std::move(reading.skipped));
    }
    for (const auto& done : waiting) done();
    follower->asked = true;
    registry_asked_.notify();

    net::TimePoint due = net::Clock::now() + feed.registry().refresh;
    if (follower == built_in_)
      due = net::Clock::now() + (reading.error.empty() ? built_in_refresh : built_in_retry);
    co_await follower->wake.wait_until(due);
  }
}

Merged Directory::merge_with(const Snapshot& written) const {
  std::vector<const RegistryEntries*> registries;
  registries.reserve(followers_.size());
  for (const auto& follower : followers_) registries.push_back(&follower->feed.entries());
  return merge(written, registries, qos_.reports());
}

void Directory::publish_if_changed() {
  Merged merged = merge_with(written_);
  board_.set_overruled(std::move(merged.overruled));
  if (qos_.follow_only(merged.qos_endpoints)) qos_newcomers_.notify();
  if (published_ && is_same(*published_, merged.snapshot)) return;
  published_ = std::make_shared<const Snapshot>(std::move(merged.snapshot));
  publish_(published_);
}

Discovered discover_once(Catalog catalog, const net::HostPolicy& hosts) {
  check_registry_urls(catalog);
  Discovered discovered;
  Directory directory(hosts, [&](auto snapshot) { discovered.snapshot = std::move(snapshot); });
  Snapshot written{.catalog = std::move(catalog)};
  load_provider_credentials(written);
  net::run_blocking(adopt_and_settle(directory, std::move(written)));
  discovered.sources = directory.board().statuses();
  return discovered;
}

}  // namespace qcws::discovery
