#include <deque>
#include <map>

#include "store/store.h"

namespace qcws::store {
namespace {

class MemoryStore final : public Store {
 public:
  explicit MemoryStore(std::size_t execution_limit) : execution_limit_(execution_limit) {}

  void save_deployment(const Deployment& deployment) override {
    sources_[deployment.name] = deployment.source;
  }

  bool remove_deployment(std::string_view name) override { return sources_.erase(std::string(name)) > 0; }

  std::vector<Deployment> list_deployments() override {
    std::vector<Deployment> deployments;
    deployments.reserve(sources_.size());
    for (const auto& [name, source] : sources_) deployments.push_back({name, source});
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

 private:
  using Executions = std::map<std::string, ExecutionRecord, std::less<>>;

  std::size_t execution_limit_;
  std::map<std::string, std::string> sources_;
  Executions executions_;
  std::deque<Executions::iterator> oldest_first_;
};

}  // namespace

std::unique_ptr<Store> open_memory_store(std::size_t execution_limit) {
  return std::make_unique<MemoryStore>(execution_limit);
}

}  // namespace qcws::store
