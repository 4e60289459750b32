#include <deque>
#include <map>

#include "store/store.h"

namespace qcws::store {
namespace {

class MemoryStore final : public Store {
 public:
  explicit MemoryStore(std::size_t execution_limit) : execution_limit_(execution_limit) {}

  void save_deployment(const Deployment& deployment) override { deployments_[deployment.name] = deployment; }

  bool remove_deployment(std::string_view name) override { return deployments_.erase(std::string(name)) > 0; }

  std::vector<Deployment> list_deployments() override {
    std::vector<Deployment> deployments;
    deployments.reserve(deployments_.size());
    for (const auto& [name, deployment] : deployments_) deployments.push_back(deployment);
    return deployments;
  }

  void save_executions(std::span<const ExecutionRecord> records) override {
    for (const ExecutionRecord& record : records) {
      const auto [place, is_new] = executions_.insert_or_assign(record.id, record);
      if (is_new) oldest_first_.push_back(place);
      if (oldest_first_.size() > execution_limit_) {
        executions_.erase(oldest_first_.front());
        oldest_first_.pop_front();
      }
    }
  }

  std::optional<ExecutionRecord> find_execution(std::string_view id) override {
    const auto found = executions_.find(id);
    if (found == executions_.end()) return std::nullopt;
    return found->second;
  }

  void change_registry(const RegistryChange& change) override {
    for (const std::string& key : change.removed_entries) entries_.erase(key);
    for (const std::string& digest : change.removed_tokens) tokens_.erase(digest);
    for (const RegistryEntry& entry : change.saved.entries) entries_[entry.key] = entry;
    for (const Publisher& publisher : change.saved.publishers) publishers_[publisher.name] = publisher;
    for (const AuthToken& token : change.saved.tokens) tokens_[token.digest] = token;
  }

  RegistryData load_registry() override {
    RegistryData data;
    for (const auto& [key, entry] : entries_) data.entries.push_back(entry);
    for (const auto& [name, publisher] : publishers_) data.publishers.push_back(publisher);
    for (const auto& [digest, token] : tokens_) data.tokens.push_back(token);
    return data;
  }

 private:
  using Executions = std::map<std::string, ExecutionRecord, std::less<>>;

  std::size_t execution_limit_;
  std::map<std::string, Deployment> deployments_;
  Executions executions_;
  std::deque<Executions::iterator> oldest_first_;
  std::map<std::string, RegistryEntry> entries_;
  std::map<std::string, Publisher> publishers_;
  std::map<std::string, AuthToken> tokens_;
};

}  // namespace

std::unique_ptr<Store> open_memory_store(std::size_t execution_limit) {
  return std::make_unique<MemoryStore>(execution_limit);
}

}  // namespace qcws::store
