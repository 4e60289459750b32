#include "demo/stage.h"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <map>
#include <system_error>

#include "formats/catalog_reader.h"
#include "uddi/publisher.h"

namespace qcws {
const std::map<std::string_view, std::string_view>& embedded_example();
}

namespace qcws::demo {
namespace {

// In one pass, since a new address may be the same as another provider's old one.
std::string replace_all(std::string_view text, const std::map<std::string, std::string>& replacements) {
  std::string result;
  while (!text.empty()) {
    const auto found =
        std::ranges::find_if(replacements, [&](const auto& entry) { return text.starts_with(entry.first); });
    const bool replaced = found != replacements.end();
    result += replaced ? std::string_view(found->second) : text.substr(0, 1);
    text.remove_prefix(replaced ? found->first.size() : 1);
  }
  return result;
}

}  // namespace

std::string_view example_file(std::string_view name) {
  return embedded_example().at(name);
}

Stage::TemporaryFolder::TemporaryFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "qcws-demo-XXXXXX";
  if (::mkdtemp(pattern.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(), "cannot create " + pattern);
  }
  path_ = pattern;
}

Stage::TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

void Stage::TemporaryFolder::write(std::string_view name, std::string_view content) const {
  std::ofstream file(path_ / name, std::ios::binary);
  if (!(file << content).flush()) throw std::runtime_error("cannot write " + (path_ / name).string());
}

Stage::Stage() {
  for (const auto& [name, content] : embedded_example()) folder_.write(name, content);
  start_providers("catalog.xml");
  start_providers("newcomers.xml");

  app::Settings settings;
  settings.listen = "127.0.0.1:0";
  settings.catalog = folder_.path() / "catalog.xml";
  settings.processes = {folder_.path() / "quote.xml"};
  settings.data = folder_.path() / "data";
  // The broker shares this machine with its providers and with whatever else runs here.
  settings.broker.hedge_margin = std::chrono::milliseconds(200);
  broker_.emplace(settings);
  sign_up_newcomers();
}

// A call that was overtaken or cut off may still be running in its provider.
Stage::~Stage() {
  broker_.reset();
  for (SampleProvider& each : providers_) each.die();
  loops_.stop();
}

SampleProvider& Stage::provider(std::string_view name) {
  const auto found = std::ranges::find(providers_, name, &SampleProvider::name);
  if (found == providers_.end()) throw std::logic_error("the example has no provider " + std::string(name));
  return *found;
}

void Stage::start_providers(std::string_view file) {
  const Catalog catalog = formats::read_catalog(folder_.path() / file);
  std::map<std::string, std::string> addresses;
  for (const ServiceClass& service_class : catalog.classes) {
    for (const Provider& provider : service_class.providers) {
      const SampleProvider& started =
          providers_.emplace_back(loops_, provider, service_for(service_class.name));
      addresses["http://" + net::parse_url(provider.endpoint).authority] = started.url();
    }
  }
  folder_.write(file, replace_all(example_file(file), addresses));
}

void Stage::sign_up_newcomers() {
  const Catalog catalog = formats::read_catalog(folder_.path() / "newcomers.xml");
  uddi::Session session(uddi::http_transport(uddi::addresses_beside(broker_url() + "/uddi/inquiry")),
                        {.user = "newcomers", .password = "sample password"});
  newcomers_ =
      net::run_blocking(uddi::publish(session, uddi::publication_of(catalog, "newcomers"), {})).added;
}

}  // namespace qcws::demo
