#include "discovery/directory.h"

#include "discovery/qos_client.h"
#include "net/log.h"
#include "net/task_group.h"
#include "net/url.h"
#include "soap/wsdl.h"

namespace qcws::discovery {
namespace {

constexpr auto report_timeout = std::chrono::seconds(2);

}  // namespace

Directory::Directory(Catalog catalog, Duration interval, Publish publish)
    : current_{std::move(catalog)}, interval_(interval), publish_(std::move(publish)) {
  current_.interfaces.resize(current_.catalog.classes.size());
}

net::Task<void> Directory::load() {
  return refresh();
}

net::Task<void> Directory::follow() {
  for (;;) {
    co_await net::sleep_for(interval_);
    co_await refresh();
  }
}

net::Task<void> Directory::refresh() {
  net::TaskGroup group;
  for (std::size_t i = 0; i < current_.catalog.classes.size(); ++i) {
    ServiceClass& service_class = current_.catalog.classes[i];
    if (!service_class.wsdl.empty() && !current_.interfaces[i]) group.start(load_interface(i));
    for (Provider& provider : service_class.providers) {
      if (!provider.qos.empty()) group.start(ask(service_class, provider));
    }
  }
  co_await group.join();
  if (std::exchange(changed_, false)) publish_(std::make_shared<const Snapshot>(current_));
}

net::Task<void> Directory::load_interface(std::size_t class_index) {
  const ServiceClass& service_class = current_.catalog.classes[class_index];
  const std::string source = fmt::format("the WSDL of class '{}'", service_class.name);
  try {
    auto reading = soap::read_interface(service_class.wsdl, service_class.position);
    soap::Interface loaded = co_await std::move(reading);
    current_.interfaces[class_index] = std::make_shared<const soap::Interface>(std::move(loaded));
    changed_ = true;
    note(source, "");
  } catch (const InputError& error) {
    if (!net::is_url(service_class.wsdl)) throw;
    note(source, error.what());
  }
}

net::Task<void> Directory::ask(const ServiceClass& service_class, Provider& provider) {
  auto asking =
      fetch_levels(provider.qos, service_class.name, provider.name, net::Clock::now() + report_timeout);
  LevelReport report = co_await std::move(asking);
  note(fmt::format("the qos endpoint of {}/{}", service_class.name, provider.name), report.error);
  if (!report.error.empty() || report.levels == provider.levels) co_return;
  provider.levels = std::move(report.levels);
  changed_ = true;
}

void Directory::note(const std::string& source, const std::string& problem) {
  if (problem.empty()) {
    if (failing_.erase(source) > 0) log::info("{} answers again", source);
  } else if (failing_.insert(source).second) {
    log::warning("{} cannot be used, and will be asked again: {}", source, problem);
  }
}

}  // namespace qcws::discovery
