#include <deque>
#include <map>
#include <mutex>

#include "store/store.h"

namespace qcws::store {
namespace {

template <typename Value>
using ByName = std::map<std::string, Value, std::less<>>;

// No other broker can change it, so no basis is ever outdated.
class MemoryStore final : public Store {
 public:
  explicit MemoryStore(std::size_t execution_limit) : execution_limit_(execution_limit) {}

  Database* database() override { return nullptr; }

  Revisions revisions() override {
    const std::lock_guard lock(mutex_);
    return revisions_;
  }

  void save_deployment(const Deployment& deployment, std::int64_t basis) override {
    const std::lock_guard lock(mutex_);
    deployments_[deployment.name] = deployment;
    revisions_.deployments = basis + 1;
  }

  bool remove_deployment(std::string_view name, std::int64_t basis) override {
    const std::lock_guard lock(mutex_);
    if (deployments_.erase(std::string(name)) == 0) return false;
    revisions_.deployments = basis + 1;
    return true;
  }

  std::vector<Deployment> list_deployments() override {
    const std::lock_guard lock(mutex_);
    std::vector<Deployment> deployments;
    deployments.reserve(deployments_.size());
    for (const auto& [name, deployment] : deployments_) deployments.push_back(deployment);
    return deployments;
  }

  void save_executions(std::span<const ExecutionRecord> records) override {
    const std::lock_guard lock(mutex_);
    for (const ExecutionRecord& record : records) {
      const auto [place, is_new] = executions_.insert_or_assign(record.id, record);
      if (is_new) oldest_first_.push_back(place);
      if (oldest_first_.size() > execution_limit_) drop_oldest();
    }
  }

  std::optional<ExecutionRecord> find_execution(std::string_view id) override {
    return find_in(executions_, id);
  }

  std::vector<ExecutionRecord> list_executions(const ExecutionFilter& filter) override {
    const std::lock_guard lock(mutex_);
    std::vector<ExecutionRecord> found;
    for (auto each = oldest_first_.rbegin(); each != oldest_first_.rend() && found.size() < filter.limit;
         ++each) {
      if (filter.admits((*each)->second)) found.push_back((*each)->second);
    }
    return found;
  }

  void set_drained(const std::string& service_class, const std::string& provider, bool drained) override {
    const std::lock_guard lock(mutex_);
    if (drained) {
      drained_[service_class].insert(provider);
    } else {
      drained_[service_class].erase(provider);
    }
    ++revisions_.drains;
  }

  Drains list_drains() override {
    const std::lock_guard lock(mutex_);
    return {revisions_.drains, drained_};
  }

  bool expire_executions(WallTime time) override {
    const std::lock_guard lock(mutex_);
    const auto end_of = [](const ExecutionRecord& record) { return record.started + record.actual_time; };
    while (!oldest_first_.empty() && end_of(oldest_first_.front()->second) < time) drop_oldest();
    return false;
  }

  void change_registry(const RegistryChange& change, std::int64_t basis) override {
    const std::lock_guard lock(mutex_);
    for (const std::string& key : change.removed) entries_.erase(key);
    for (const RegistryEntry& entry : change.saved) entries_[entry.key] = entry;
    revisions_.registry = basis + 1;
  }

  RegistryNews registry_since(std::int64_t revision) override {
    const std::lock_guard lock(mutex_);
    RegistryNews news{revisions_.registry};
    if (revision == news.revision) return news;
    auto& keys = news.keys.emplace();
    for (const auto& [key, entry] : entries_) {
      news.saved.push_back(entry);
      keys.insert(key);
    }
    return news;
  }

  void change_accounts(const AccountChange& change) override {
    const std::lock_guard lock(mutex_);
    if (change.new_publisher &&
        !publishers_.emplace(change.new_publisher->name, *change.new_publisher).second)
      throw Outdated();
    if (change.removed_token) tokens_.erase(*change.removed_token);
    if (!change.new_token) return;
    std::erase_if(tokens_, [now = wall_time()](const auto& token) { return token.second.expires <= now; });
    tokens_[change.new_token->digest] = *change.new_token;
  }

  std::optional<Publisher> find_publisher(std::string_view name) override {
    return find_in(publishers_, name);
  }

  std::optional<AuthToken> find_token(std::string_view digest) override { return find_in(tokens_, digest); }

 private:
  template <typename Value>
  std::optional<Value> find_in(const ByName<Value>& values, std::string_view name) {
    const std::lock_guard lock(mutex_);
    const auto found = values.find(name);
    if (found == values.end()) return std::nullopt;
    return found->second;
  }

  void drop_oldest() {
    executions_.erase(oldest_first_.front());
    oldest_first_.pop_front();
  }

  std::size_t execution_limit_;
  std::mutex mutex_;
  Revisions revisions_;
  ByName<Deployment> deployments_;
  ByName<ExecutionRecord> executions_;
  std::deque<ByName<ExecutionRecord>::iterator> oldest_first_;
  DrainedProviders drained_;
  ByName<RegistryEntry> entries_;
  ByName<Publisher> publishers_;
  ByName<AuthToken> tokens_;
};

}  // namespace

std::unique_ptr<Store> open_memory_store(std::size_t execution_limit) {
  return std::make_unique<MemoryStore>(execution_limit);
}

}  // namespace qcws::store
