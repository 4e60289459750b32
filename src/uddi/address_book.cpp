#include "uddi/address_book.h"

#include <algorithm>
#include <stdexcept>

#include <fmt/core.h>

#include "net/task_group.h"
#include "soap/envelope.h"
#include "soap/wsdl_operations.h"
#include "soap/wsdl_parts.h"
#include "uddi/inquiry.h"

namespace qcws::uddi {
namespace {

constexpr auto lookup_timeout = std::chrono::seconds(3);
// Of one refresh, for starting lookups. What is left over comes first in the next one.
constexpr auto time_for_new_lookups = std::chrono::seconds(10);
constexpr auto time_for_repeats = std::chrono::seconds(1);
constexpr auto rest_after_timeout = std::chrono::minutes(1);
constexpr std::size_t lookups_at_once = 16;

// SOAP 1.1 comes first. Adds the documents that this one imports to `locations`.
std::vector<Port> ports_in(const net::Response& response, const net::Url& url,
                           std::vector<std::string>& locations) {
  const std::string charset = soap::content_type_parameter(response.headers.get("Content-Type"), "charset");
  const auto document = xml::Document::parse(response.body, url.text(), charset);
  for (const xml::Element import : soap::wsdl_children(document.root(), "import")) {
    locations.push_back(net::resolve(url, soap::value_of(import, "location")).text());
  }
  std::vector<Port> ports;
  for (const soap::Version version : {soap::Version::v1_1, soap::Version::v1_2}) {
    for (const xml::Element service : soap::wsdl_children(document.root(), "service")) {
      for (const xml::Element port : soap::wsdl_children(service, "port")) {
        std::string address =
            soap::value_of(port.child(soap::extension_namespace(version), "address"), "location");
        if (address.starts_with('/')) address = net::resolve(url, address).text();
        if (net::is_url(address)) ports.push_back({soap::value_of(port, "name"), std::move(address)});
      }
    }
  }
  return ports;
}

// Follows redirects and imports until a document has ports. The guard judges each step.
net::Task<std::vector<Port>> fetch_ports(std::string location, const Guard& guard, net::TimePoint deadline) {
  constexpr std::size_t max_fetches = 8;
  const net::Headers headers;
  const net::SendOptions options{
      .deadline = deadline, .safe_to_repeat = true, .body_limit = std::size_t{8} << 20U};
  std::vector<std::string> locations{std::move(location)};
  for (std::size_t next = 0; next < std::min(locations.size(), max_fetches); ++next) {
    const net::Url url = allowed_url(locations[next], guard);
    const net::SendResult result = co_await net::send(url, "GET", headers, "", options);
    if (result.error) throw Error(result.error->message);
    const net::Response& response = result.response;
    if (response.status / 100 == 3 && response.headers.contains("Location")) {
      locations.push_back(net::resolve(url, response.headers.get("Location")).text());
      continue;
    }
    if (response.status != 200) throw Error(fmt::format("HTTP {}", response.status));
    auto read = [&] { return ports_in(response, url, locations); };
    std::vector<Port> ports = co_await parsers().run(read);
    if (!ports.empty()) co_return ports;
  }
  throw Error("it leads to no WSDL port for SOAP over HTTP");
}

net::Task<std::vector<Port>> look_up(const Lookup& lookup, net::TimePoint deadline) {
  if (lookup.binding_key.empty()) co_return co_await fetch_ports(lookup.url, lookup.guard, deadline);

  // The registry's token is not for a redirector's eyes.
  Session redirector(http_transport({.inquiry = allowed_url(lookup.url, lookup.guard).text()}, lookup.guard));
  const std::set<std::string> keys{lookup.binding_key};
  std::map<std::string, Access> accesses = co_await get_accesses(redirector, keys, deadline);
  const Access& access = accesses[lookup.binding_key];
  if (access.kind == Access::Kind::wsdl) co_return co_await fetch_ports(access.value, lookup.guard, deadline);
  if (access.kind != Access::Kind::endpoint) throw Error("the hosting redirector gives no address");
  co_return std::vector<Port>(1, Port{"", access.value});
}

}  // namespace

net::Url allowed_url(std::string_view text, const Guard& guard) {
  net::Url url = net::parse_url(text);
  if (const auto refusal = guard->refusal(url.address.host)) throw std::invalid_argument(*refusal);
  url.guard = guard;
  return url;
}

net::Task<void> AddressBook::update(const std::set<Lookup>& wanted, net::TimePoint deadline) {
  std::vector<Records::iterator> queue;
  auto plan = [&] {
    std::erase_if(records_, [&](const auto& record) { return !wanted.contains(record.first); });
    const net::TimePoint now = net::Clock::now();
    for (const Lookup& lookup : wanted) {
      const auto record = records_.try_emplace(lookup).first;
      if (record->second.due <= now) queue.push_back(record);
    }
    // The queue is taken from its back, and what has waited longest goes first.
    std::ranges::sort(queue, std::greater(), [](Records::iterator record) { return record->second.due; });
  };
  co_await parsers().run(plan);

  net::TaskGroup group;
  for (std::size_t count = std::min(queue.size(), lookups_at_once); count > 0; --count) {
    group.start(work_off(queue, deadline));
  }
  co_await group.join();
}

net::Task<void> AddressBook::work_off(std::vector<Records::iterator>& queue, net::TimePoint deadline) {
  const net::TimePoint start = net::Clock::now();
  while (!queue.empty() && net::Clock::now() < deadline) {
    const Lookup& lookup = queue.back()->first;
    Record& record = queue.back()->second;
    const bool is_new = record.due == net::TimePoint();
    if (net::Clock::now() - start >= (is_new ? time_for_new_lookups : time_for_repeats)) break;
    queue.pop_back();
    const net::TimePoint give_up = std::min(deadline, net::Clock::now() + lookup_timeout);
    try {
      record.ports = co_await look_up(lookup, give_up);
      record.due = net::Clock::now();
    } catch (const std::exception& error) {
      record.problem = error.what();
      record.due = net::Clock::now();
      // A silent host must not hold up every refresh.
      if (record.due >= give_up && give_up < deadline) record.due += rest_after_timeout;
    }
  }
}

const std::string& AddressBook::address(const Lookup& lookup,
                                        const std::vector<std::string>& port_names) const {
  const auto found = records_.find(lookup);  // a binding's guard changes if it is saved during a refresh
  if (found == records_.end()) throw std::invalid_argument(lookup.url + ": it has not been asked yet");
  const Record& record = found->second;
  if (record.ports.empty()) throw std::invalid_argument(fmt::format("{}: {}", lookup.url, record.problem));
  const auto named = std::ranges::find_first_of(record.ports, port_names, {}, &Port::name);
  return (named == record.ports.end() ? record.ports.front() : *named).address;
}

}  // namespace qcws::uddi
