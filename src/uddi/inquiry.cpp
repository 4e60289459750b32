#include "uddi/inquiry.h"

#include <algorithm>
#include <deque>
#include <utility>

#include <fmt/core.h>
#include <soapH.h>

#include "uddi/keys.h"
#include "xml/text.h"

namespace qcws::uddi {
namespace {

constexpr int page_rows = 5000;
constexpr std::size_t batch_keys = 250;
constexpr std::size_t max_services = 1'000'000;
constexpr int max_idle_pages = 4;  // in a row, with no new key

bool is_true(const std::optional<std::string>& flag) {
  return flag && (xml::trim(*flag) == "true" || xml::trim(*flag) == "1");
}

bool asks_for_less(const Error& error) {
  return error.code() == "E_resultSetTooLarge" || error.code() == "E_messageTooLarge" ||
         error.code() == "E_tooManyOptions";
}

struct Page {
  std::vector<std::string> keys;
  bool truncated = false;
  bool described = false;
  std::size_t total = 0;  // as the registry claims
};

Page read_page(const _uddi__serviceList& list) {
  Page page{.keys = {}, .truncated = is_true(list.truncated), .described = list.listDescription.has_value()};
  if (list.serviceInfos) {
    for (const auto& info : list.serviceInfos->serviceInfo)
      page.keys.push_back(fold_key(info.value().serviceKey));
  }
  try {
    if (list.listDescription)
      page.total = static_cast<std::size_t>(parse_count(list.listDescription->actualCount));
  } catch (const std::invalid_argument& error) {
    throw Error(fmt::format("find_service: actualCount: {}", error.what()));
  }
  return page;
}

// Decides where each page begins. listHead is a position in a list that may change, so a page begins with the
// last row of the one before: if that row is a new one, others have slipped by.
class Pager {
 public:
  explicit Pager(std::size_t rows) : rows_(rows) {}

  std::size_t head() const { return head_; }
  std::size_t rows() const { return rows_; }
  void halve_rows() { rows_ /= 2; }
  Found take_result() { return std::move(found_); }

  // False once there is nothing more to ask for.
  bool take(const Page& page) {
    const std::size_t size = page.keys.size();
    if (overlaps_ && head_ > 1 && (size == 0 || !found_.keys.contains(page.keys.front()))) return step_back();
    if (!overlaps_ && head_ > 1) found_.seamless = false;
    const std::size_t known = found_.keys.size();
    found_.keys.insert(page.keys.begin(), page.keys.end());
    if (found_.keys.size() > max_services) {
      throw Error(fmt::format("find_service: the registry lists more than {} services", max_services));
    }
    if (size == 0 && page.truncated && head_ == 1)
      throw Error("find_service: the result is truncated to nothing");
    if (size == 0 || is_last(page)) return false;

    idle_pages_ = found_.keys.size() == known ? idle_pages_ + 1 : 0;
    if (idle_pages_ >= max_idle_pages && page.keys == previous_) {  // it ignores listHead
      found_.cut_short = page.truncated || page.total > size;
      return false;
    }
    previous_ = page.keys;
    overlaps_ = size > 1;
    head_ += overlaps_ ? size - 1 : 1;
    return true;
  }

 private:
  // An actualCount that is just the page's size proves nothing, since jUDDI has been known to send that.
  bool is_last(const Page& page) const {
    const std::size_t size = page.keys.size();
    if (page.truncated) return false;
    if (!page.described) return size < rows_ && head_ == 1;
    return page.total > size && head_ - 1 + size == page.total;
  }

  bool step_back() {
    head_ -= std::min(head_ - 1, previous_.size());
    if (++steps_back_ > max_steps_back) overlaps_ = false;  // its order is not stable
    return true;
  }

  static constexpr int max_steps_back = 100;

  Found found_;
  std::vector<std::string> previous_;
  std::size_t rows_;
  std::size_t head_ = 1;
  bool overlaps_ = false;
  int idle_pages_ = 0;
  int steps_back_ = 0;
};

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
      if (asks_for_less(error)) {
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
  Pager pager(page_rows);
  for (bool more = true; more;) {
    request.maxRows = static_cast<int>(pager.rows());
    request.listHead = static_cast<int>(pager.head());
    _uddi__serviceList list;
    try {
      list = co_await session.call<_uddi__serviceList>(Api::inquiry, request, "serviceList", deadline);
    } catch (const Error& error) {
      if (error.code() == "E_invalidKeyPassed") break;  // nobody has registered the tModel yet
      if (!asks_for_less(error) || pager.rows() == 1) throw;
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
