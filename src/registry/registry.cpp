#include "registry/registry.h"

#include <shared_mutex>

#include <fmt/core.h>

#include "access/permissions.h"
#include "net/log.h"
#include "net/task_mutex.h"
#include "registry/accounts.h"
#include "registry/inquiry.h"
#include "registry/publication.h"
#include "registry/refusal.h"
#include "soap/envelope.h"
#include "uddi/keys.h"

namespace qcws::registry {
namespace {

enum class Verb { find, get, save, remove, list_own, log_in, log_out };

struct Operation {
  uddi::Api api;
  Verb verb;
  const Kind* kind = nullptr;
};

Operation operation_of(xml::Element payload, uddi::Api api) {
  using uddi::Api;
  static const auto operations = [] {
    std::map<std::string, Operation, std::less<>> all{
        {"get_registeredInfo", {Api::publication, Verb::list_own}},
        {"get_authToken", {Api::security, Verb::log_in}},
        {"discard_authToken", {Api::security, Verb::log_out}}};
    for (const Kind* kind : kinds) {
      all[fmt::format("find_{}", kind->name)] = {Api::inquiry, Verb::find, kind};
      all[fmt::format("get_{}Detail", kind->name)] = {Api::inquiry, Verb::get, kind};
      all[fmt::format("save_{}", kind->name)] = {Api::publication, Verb::save, kind};
      all[fmt::format("delete_{}", kind->name)] = {Api::publication, Verb::remove, kind};
    }
    return all;
  }();
  if (!payload) throw Refusal(fatal_error, "the Body is empty");
  const std::string_view uri = payload.namespace_uri();
  if (uri != uddi::api_namespace) {
    throw Refusal(uri.ends_with("_v3") ? unsupported : unrecognized_version,
                  fmt::format("this registry takes requests in {}, not in '{}'", uddi::api_namespace, uri));
  }
  const auto found = operations.find(payload.local_name());
  if (found == operations.end()) {
    throw Refusal(unsupported, fmt::format("this registry does not support {}", payload.local_name()));
  }
  if (const Api home = found->second.api; home != api) {
    const std::string_view other = home == Api::publication ? "publish" : "security";
    throw Refusal(unsupported,
                  fmt::format("send {} to /uddi/{}", found->first, home == Api::inquiry ? "inquiry" : other));
  }
  return found->second;
}

// They belong to no publisher, so nobody can change them.
void add_own_tmodels(Index& index) {
  std::int64_t position = 0;
  for (const auto& [key, name] : {std::pair{uddi::sla_tmodel, "qcws:sla"},
                                  std::pair{uddi::wsdm_time_tmodel, "wsdm:responsetime_average"},
                                  std::pair{uddi::wsdm_reliability_tmodel, "wsdm:reliability"}}) {
    index.put(restore_entry({.key = std::string(key),
                             .kind = std::string(tmodel_kind.name),
                             .position = --position,
                             .content = list_element("name", name)}));
  }
}

// For an edit that is yet to be applied. A binding that moves changes two services.
std::set<std::string> services_touched(const Index& index, const Edit& edit) {
  std::set<std::string> keys;
  const auto note = [&](const Entry* entry) {
    if (entry == nullptr) return;
    if (entry->kind == &service_kind) keys.insert(entry->stored.key);
    if (entry->kind == &binding_kind) keys.insert(entry->stored.parent);
  };
  for (const std::string& key : edit.removed) note(index.find(key));
  for (const Entry& entry : edit.saved) {
    note(&entry);
    note(index.find(entry.stored.key));
  }
  return keys;
}

Edit edit_from(const Index& index, store::RegistryNews& news) {
  Edit edit;
  for (store::RegistryEntry& stored : news.saved) {
    // What is saved goes first, so that it cannot meet the old holder of its position.
    if (index.find(stored.key) != nullptr) edit.removed.push_back(stored.key);
    edit.saved.push_back(restore_entry(std::move(stored)));
  }
  if (!news.keys) return edit;
  for (const Kind* kind : kinds) {
    for (const Entry* entry : index.all(*kind)) {
      const bool is_own = entry->stored.publisher.empty();
      if (!is_own && !news.keys->contains(entry->stored.key)) edit.removed.push_back(entry->stored.key);
    }
  }
  return edit;
}

soap::Fault fault_for_failure() {
  try {
    throw;
  } catch (const Refusal& refusal) {
    return refusal.fault();
  } catch (const soap::FaultError& error) {
    return with_report(error.fault(), fatal_error);
  } catch (const store::StoreError& error) {
    log::error("the registry's store failed: {}", error.what());
    return with_report({.reason = std::string(store::unavailable_reason)}, busy);
  } catch (const std::exception& error) {
    log::error("the registry failed: {}", error.what());
    return with_report({.reason = "the registry failed; the broker's log says why"}, fatal_error);
  }
}

}  // namespace

// Inquiries share the index. Changes take turns, and lock it only to apply what the store already has.
class Registry::Parts {
 public:
  Parts(store::AsyncStore& store, Settings settings, std::function<Measurements()> measure)
      : store_(store), settings_(std::move(settings)), measure_(std::move(measure)) {}

  net::Task<void> load() {
    add_own_tmodels(index_);
    co_await read_news();
    others_changed_.clear();
  }

  net::Task<std::set<std::string>> catch_up(std::int64_t revision) {
    if (revision != stored_revision_) {
      const net::TaskMutex::Lock turn = co_await publishing_.lock();
      co_await read_news();
    }
    const std::lock_guard lock(others_mutex_);
    co_return std::exchange(others_changed_, {});
  }

  net::Task<Answer> handle(uddi::Api api, const net::Request& request, bool is_from_outside) {
    const std::string_view content_type = request.headers.get("Content-Type");
    Call call{.version = soap::version_from_content_type(content_type),
              .place = net::supplier_at(request.peer_address),
              .http = &request};
    const bool needs_user = is_from_outside && settings_.users != nullptr;
    auto read = [&] {
      const auto envelope = soap::Envelope::parse(request.body, content_type);
      call.version = envelope.version();
      envelope.require_understood({});
      const xml::Element payload = envelope.payload().value_or(xml::Element());
      call.operation = operation_of(payload, api);
      call.request = read_node(payload);
      if (api == uddi::Api::inquiry && !needs_user) inquire(call, is_from_outside);
    };
    try {
      co_await workers_.run(read);
      if (api == uddi::Api::inquiry && needs_user) {
        co_await accounts_.user_for(access::inquiring, call.token(), request.caller);
        auto answer = [&] { inquire(call, is_from_outside); };
        co_await workers_.run(answer);
      }
      if (api == uddi::Api::publication) co_await publish(call);
      if (api == uddi::Api::security) co_await authenticate(call);
    } catch (const std::exception&) {
      call.answer.response = soap::fault_response(fault_for_failure(), call.version);
    }
    co_return std::move(call.answer);
  }

  std::uint64_t revision() const { return revision_; }

  bool is_from_another_machine(std::string_view binding_key) const {
    const std::shared_lock lock(index_mutex_);
    const Entry* entry = index_.find(uddi::fold_key(binding_key));
    return entry == nullptr || entry->stored.from_another_machine;
  }

 private:
  struct Call {
    soap::Version version;
    net::Supplier place;
    const net::Request* http = nullptr;
    Operation operation{};
    Node request;
    Answer answer;

    const std::string& token() const { return request.child("authInfo").text; }
    void reply(std::string_view payload) { answer.response = soap::make_response(version, payload); }
  };

  void inquire(Call& call, bool shows_measured) {
    const Kind& kind = *call.operation.kind;
    const bool finds = call.operation.verb == Verb::find;
    const bool has_bindings = finds ? &kind == &binding_kind : &kind != &tmodel_kind;
    const auto measured =
        shows_measured && has_bindings && measure_ ? measurements() : std::make_shared<const Measurements>();
    const std::shared_lock lock(index_mutex_);
    call.reply(finds ? inquiry_.find(kind, call.request, *measured)
                     : inquiry_.get(kind, call.request, *measured));
  }

  // Measuring visits every level, so a large catalog is not measured again for each batch of a reader.
  std::shared_ptr<const Measurements> measurements() {
    constexpr int rest_factor = 20;
    constexpr auto negligible = std::chrono::milliseconds(1);
    const std::lock_guard lock(measuring_);
    if (const net::TimePoint start = net::Clock::now(); !measured_ || start >= measure_again_) {
      measured_ = std::make_shared<const Measurements>(measure_());
      measure_again_ = start + rest_factor * (net::Clock::now() - start - negligible);
    }
    return measured_;
  }

  net::Task<void> authenticate(Call& call) {
    if (call.operation.verb == Verb::log_out) {
      co_await accounts_.log_out(call.token());
      call.reply("");
      co_return;
    }
    auto logging_in = accounts_.log_in(call.request.attribute("userID"), call.request.attribute("cred"),
                                       call.http->peer_address);
    const std::string token = co_await std::move(logging_in);
    call.reply(root_element("authToken", list_element("authInfo", token)));
  }

  net::Task<void> publish(Call& call) {
    const std::string user = co_await accounts_.user_for(access::publishing, call.token(), call.http->caller);
    const Author author{user, call.place};
    if (call.operation.verb == Verb::save && !settings_.takes_entries) {
      throw Refusal(value_not_allowed,
                    "entries make the broker call hosts, and its operator has named none with allow-host");
    }
    co_await publish_in_turn(call, author);
    if (call.operation.verb != Verb::list_own) co_await store_.outlast_other_views();
  }

  // Whoever has the turn is the only one to change the index, and so may read it unlocked.
  net::Task<void> publish_in_turn(Call& call, const Author& author) {
    const net::TaskMutex::Lock turn = co_await publishing_.lock();
    if (call.operation.verb == Verb::list_own) {
      auto list = [&] { call.reply(inquiry_.registered_info(call.request, author.publisher)); };
      co_await workers_.run(list);
      co_return;
    }
    const Kind& kind = *call.operation.kind;
    const bool saves = call.operation.verb == Verb::save;
    Edit edit;
    store::RegistryChange change;
    auto plan = [&] {
      edit = saves ? plan_save(index_, kind, call.request, author, settings_.hosts)
                   : plan_delete(index_, kind, call.request, author);
      change = {.removed = edit.removed};
      for (const Entry& entry : edit.saved) change.saved.push_back(entry.stored);
    };
    for (;;) {
      co_await workers_.run(plan);
      try {
        co_await store_.change_registry(change, stored_revision_);
        break;
      } catch (const store::Outdated&) {
        log::debug("another broker has changed the registry first");
      }
      co_await read_news();
    }
    auto finish = [&] {
      call.request = {};  // large ones are freed here, not on the loop
      change = {};
      ++stored_revision_;
      call.answer.changed_services = services_touched(index_, edit);
      apply(edit);
      call.reply(saves ? inquiry_.details(kind, edit.answer_keys) : "");
    };
    co_await workers_.run(finish);
  }

  // For whoever has the turn.
  net::Task<void> read_news() {
    store::RegistryNews news = co_await store_.registry_since(stored_revision_);
    if (news.revision == stored_revision_) co_return;
    auto take_over = [&] {
      Edit edit = edit_from(index_, news);
      std::set<std::string> services = services_touched(index_, edit);
      apply(edit);
      const std::lock_guard lock(others_mutex_);
      others_changed_.merge(services);
      stored_revision_ = news.revision;
    };
    co_await workers_.run(take_over);
  }

  void apply(Edit& edit) {
    const std::lock_guard lock(index_mutex_);
    inquiry_.forget_results();
    for (const std::string& key : edit.removed) index_.erase(key);
    for (Entry& entry : edit.saved) index_.put(std::move(entry));
    ++revision_;
  }

  store::AsyncStore& store_;
  const Settings settings_;
  Accounts accounts_{store_, settings_};

  const std::function<Measurements()> measure_;
  std::mutex measuring_;
  std::shared_ptr<const Measurements> measured_;
  net::TimePoint measure_again_;

  net::TaskMutex publishing_;
  mutable std::shared_mutex index_mutex_;
  Index index_;
  Inquiry inquiry_{index_};
  std::atomic<std::uint64_t> revision_ = 0;
  std::atomic<std::int64_t> stored_revision_ = 0;  // that the index shows
  std::mutex others_mutex_;
  std::set<std::string> others_changed_;  // services
  net::Workers workers_{2};               // last, so that it stops first
};

Registry::Registry(store::AsyncStore& store, const Settings& settings, std::function<Measurements()> measure)
    : parts_(std::make_unique<Parts>(store, settings, std::move(measure))) {}

Registry::~Registry() = default;

net::Task<void> Registry::load() {
  return parts_->load();
}

net::Task<std::set<std::string>> Registry::catch_up(std::int64_t revision) {
  return parts_->catch_up(revision);
}

net::Task<Registry::Answer> Registry::handle(uddi::Api api, const net::Request& request) {
  return parts_->handle(api, request, true);
}

namespace {

net::Task<net::SendResult> as_sent(net::Task<Registry::Answer> handling) {
  Registry::Answer answer = co_await std::move(handling);
  net::SendResult result;
  result.response = std::move(answer.response);
  co_return result;
}

}  // namespace

uddi::Transport Registry::transport() {
  return [this](uddi::Api api, const net::Request& request, net::TimePoint /*deadline*/) {
    return as_sent(parts_->handle(api, request, false));
  };
}

std::uint64_t Registry::revision() const {
  return parts_->revision();
}

bool Registry::is_from_another_machine(std::string_view binding_key) const {
  return parts_->is_from_another_machine(binding_key);
}

}  // namespace qcws::registry
