#include "uddi/inquiry.h"

#include <algorithm>
#include <charconv>
#include <deque>
#include <utility>

#include <soapH.h>

#include "uddi/keys.h"
#include "xml/text.h"

namespace qcws::uddi {
namespace {

constexpr std::size_t batch_keys = 250;

// Nothing, as far as paging goes, if it is no count.
std::size_t claimed_total(std::string_view text) {
  text = xml::trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  std::size_t total = 0;
  return std::from_chars(text.data(), text.data() + text.size(), total).ec == std::errc() ? total : 0;
}

Page read_page(const _uddi__serviceList& list) {
  Page page{.keys = {},
            .truncated = xml::is_true(list.truncated.value_or("")),
            .described = list.listDescription.has_value()};
  if (list.listDescription) page.total = claimed_total(list.listDescription->actualCount);
  if (!list.serviceInfos) return page;
  for (const auto& info : list.serviceInfos->serviceInfo)
    page.keys.push_back(fold_key(info.value().serviceKey));
  return page;
}

// Each kind of get_ call.
struct ServiceDetails {
  using Request = _uddi__get_USCOREserviceDetail;
  using Answer = _uddi__serviceDetail;
  using Entries = std::map<std::string, ServiceEntry>;
  static constexpr std::string_view answer_name = "serviceDetail";
  static constexpr auto keys = &Request::serviceKey;

  static void read(Answer answer, Entries& entries) {
    for (auto& service : std::exchange(answer.businessService, {})) {
      ServiceEntry entry = read_service(service.value());
      const std::string key = entry.key;
      entries.try_emplace(key, std::move(entry));
    }
  }
};

struct BindingDetails {
  using Request = _uddi__get_USCOREbindingDetail;
  using Answer = _uddi__bindingDetail;
  using Entries = std::map<std::string, Access>;
  static constexpr std::string_view answer_name = "bindingDetail";
  static constexpr auto keys = &Request::bindingKey;

  static void read(const Answer& answer, Entries& entries) {
    for (const auto& binding : answer.bindingTemplate) {
      entries.try_emplace(fold_key(binding.value().bindingKey.value_or("")), read_access(binding.value()));
    }
  }
};

// One bad key fails a whole call, so a batch that fails is halved. Batches grow again as they succeed.
template <typename Details>
net::Task<typename Details::Entries> get_details(Session& session, const std::set<std::string>& keys,
                                                 net::TimePoint deadline) {
  typename Details::Entries entries;
  std::deque<std::string> waiting;
  auto queue = [&] { std::ranges::copy_if(keys, std::back_inserter(waiting), is_valid_key); };
  co_await parsers().run(queue);

  std::size_t size = batch_keys;
  std::size_t ceiling = batch_keys;
  while (!waiting.empty()) {
    size = std::min(size, waiting.size());
    const auto batch_end = waiting.begin() + static_cast<std::ptrdiff_t>(size);
    typename Details::Request request;
    (request.*Details::keys).assign(waiting.begin(), batch_end);
    typename Details::Answer answer;
    try {
      answer = co_await session.call<typename Details::Answer>(Api::inquiry, request, Details::answer_name,
                                                               deadline);
    } catch (const Error& error) {
      if (error.asks_for_less()) {
        ceiling = std::max<std::size_t>(size / 2, 1);
      } else if (error.code() != "E_invalidKeyPassed") {
        throw;
      }
    }
    auto read = [&] { Details::read(std::move(answer), entries); };
    co_await parsers().run(read);

    // What a truncated answer left out stays at the front.
    const auto is_missing = [&](const std::string& key) { return !entries.contains(key); };
    const auto first_missing = std::stable_partition(waiting.begin(), batch_end, std::not_fn(is_missing));
    const auto received = static_cast<std::size_t>(first_missing - waiting.begin());
    waiting.erase(waiting.begin(), first_missing);
    if (received > 0) {
      size = std::min(2 * received, ceiling);
    } else if (size > 1) {
      size /= 2;
    } else {
      waiting.pop_front();
    }
  }
  co_return entries;
}

}  // namespace

net::Task<Found> find_services(Session& session, const std::string& tmodel, net::TimePoint deadline) {
  _uddi__find_USCOREservice request;
  request.tModelBag.emplace().tModelKey.push_back(tmodel);
  Pager pager;
  for (bool more = true; more;) {
    request.maxRows = static_cast<int>(pager.rows());
    request.listHead = static_cast<int>(pager.head());
    _uddi__serviceList list;
    try {
      list = co_await session.call<_uddi__serviceList>(Api::inquiry, request, "serviceList", deadline);
    } catch (const Error& error) {
      if (error.code() == "E_invalidKeyPassed") break;  // nobody has registered the tModel yet
      if (!error.asks_for_less() || pager.rows() == 1) throw;
      pager.halve_rows();
      continue;
    }
    auto take = [&] { return pager.take(read_page(list)); };
    more = co_await parsers().run(take);
  }
  co_return pager.take_result();
}

net::Task<std::map<std::string, ServiceEntry>> get_services(Session& session,
                                                            const std::set<std::string>& keys,
                                                            net::TimePoint deadline) {
  return get_details<ServiceDetails>(session, keys, deadline);
}

net::Task<std::map<std::string, Access>> get_accesses(Session& session,
                                                      const std::set<std::string>& binding_keys,
                                                      net::TimePoint deadline) {
  return get_details<BindingDetails>(session, binding_keys, deadline);
}

}  // namespace qcws::uddi
