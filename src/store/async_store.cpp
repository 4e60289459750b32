#include "store/async_store.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <iterator>
#include <mutex>
#include <thread>

#include "net/log.h"
#include "net/workers.h"

namespace qcws::store {
namespace {

using namespace std::chrono_literals;

constexpr auto gathering_time = 20ms;  // bounds the commits, and so the disk flushes, in a second
constexpr auto longest_retry_pause = 1000ms;
constexpr std::array second_looks = {30ms, 70ms, 200ms};

}  // namespace

// One thread commits the queued records, and others serve the calls that wait.
class AsyncStore::Writer {
 public:
  Writer(std::unique_ptr<Store> store, std::size_t queue_limit)
      : store_(std::move(store)), queue_limit_(queue_limit) {}

  ~Writer() {
    {
      const std::lock_guard lock(queue_mutex_);
      closing_ = true;
    }
    wake_committer_.notify_one();
    committer_.join();
  }

  template <typename Job>
  net::Task<std::invoke_result_t<Job&, Store&>> use_store(Job& job) {
    auto call = [this, &job] { return job(*store_); };
    co_return co_await callers_.run(call);
  }

  bool enqueue(ExecutionRecord&& record) {
    std::unique_lock lock(queue_mutex_);
    if (waiting_.size() + committing_.size() >= queue_limit_) {
      const bool is_first = dropped_++ == 0;
      ++ever_dropped_;
      lock.unlock();
      if (is_first) log::error("{} execution records wait for the store; new ones are dropped", queue_limit_);
      return false;
    }
    waiting_.push_back(std::move(record));
    const bool is_first = waiting_.size() == 1;
    lock.unlock();
    if (is_first) wake_committer_.notify_one();
    return true;
  }

  Backlog backlog() {
    const std::lock_guard lock(queue_mutex_);
    return {waiting_.size() + committing_.size(), ever_dropped_, is_stuck_};
  }

  std::optional<ExecutionRecord> find_queued(std::string_view id) {
    const std::lock_guard lock(queue_mutex_);
    for (const auto* records : {&waiting_, &committing_}) {
      const auto newest = std::find_if(records->rbegin(), records->rend(),
                                       [id](const ExecutionRecord& record) { return record.id == id; });
      if (newest != records->rend()) return *newest;
    }
    return std::nullopt;
  }

 private:
  void commit_until_closed() {
    auto pause = gathering_time;
    for (bool last = false; !last;) {
      last = gather(pause);
      if (committing_.empty()) continue;
      try {
        commit();
        is_stuck_ = false;
        pause = gathering_time;
      } catch (const std::exception& error) {
        log::error("cannot save {} execution records, which {}: {}", committing_.size(),
                   last ? "are lost" : "will be tried again", error.what());
        is_stuck_ = true;
        pause = std::min(pause * 4, longest_retry_pause);
      }
    }
  }

  // Returns whether this is the last batch.
  bool gather(std::chrono::milliseconds pause) {
    std::unique_lock lock(queue_mutex_);
    wake_committer_.wait(lock, [this] { return closing_ || !waiting_.empty() || !committing_.empty(); });
    wake_committer_.wait_for(lock, pause, [this] { return closing_; });
    if (committing_.empty()) {
      committing_.swap(waiting_);
    } else {
      std::move(waiting_.begin(), waiting_.end(), std::back_inserter(committing_));
      waiting_.clear();
    }
    return closing_;
  }

  void commit() {
    store_->save_executions(committing_);
    std::vector<ExecutionRecord> saved;  // freed outside the lock
    std::unique_lock lock(queue_mutex_);
    saved.swap(committing_);
    const std::size_t dropped = std::exchange(dropped_, 0);
    lock.unlock();
    if (dropped > 0) log::warning("{} execution records were dropped while the store was behind", dropped);
  }

  const std::unique_ptr<Store> store_;

  const std::size_t queue_limit_;
  std::mutex queue_mutex_;
  std::condition_variable wake_committer_;
  std::vector<ExecutionRecord> waiting_;
  std::vector<ExecutionRecord> committing_;  // only the committer changes it, and so may read it unlocked
  std::size_t dropped_ = 0;
  std::size_t ever_dropped_ = 0;
  std::atomic<bool> is_stuck_ = false;
  bool closing_ = false;

  net::Workers callers_{4};
  std::thread committer_{[this] { commit_until_closed(); }};
};

AsyncStore::AsyncStore(std::unique_ptr<Store> store, Duration keep_time, std::size_t queue_limit)
    : database_(store->database()),
      keep_time_(keep_time),
      writer_(std::make_unique<Writer>(std::move(store), queue_limit)) {}

AsyncStore::~AsyncStore() = default;

AsyncStore::Backlog AsyncStore::backlog() const {
  return writer_->backlog();
}

net::Task<Revisions> AsyncStore::revisions() {
  auto job = [&](Store& store) { return store.revisions(); };
  co_return co_await writer_->use_store(job);
}

net::Task<void> AsyncStore::save_deployment(const Deployment& deployment, std::int64_t basis) {
  auto job = [&](Store& store) { return store.save_deployment(deployment, basis); };
  co_return co_await writer_->use_store(job);
}

net::Task<bool> AsyncStore::remove_deployment(std::string name, std::int64_t basis) {
  auto job = [&](Store& store) { return store.remove_deployment(name, basis); };
  co_return co_await writer_->use_store(job);
}

net::Task<std::vector<Deployment>> AsyncStore::list_deployments() {
  auto job = [&](Store& store) { return store.list_deployments(); };
  co_return co_await writer_->use_store(job);
}

net::Task<std::vector<ExecutionRecord>> AsyncStore::list_executions(const ExecutionFilter& filter) {
  auto job = [&](Store& store) { return store.list_executions(filter); };
  co_return co_await writer_->use_store(job);
}

net::Task<void> AsyncStore::set_drained(std::string service_class, std::string provider, bool drained) {
  auto job = [&](Store& store) { return store.set_drained(service_class, provider, drained); };
  co_return co_await writer_->use_store(job);
}

net::Task<Drains> AsyncStore::list_drains() {
  auto job = [&](Store& store) { return store.list_drains(); };
  co_return co_await writer_->use_store(job);
}

net::Task<void> AsyncStore::change_registry(const RegistryChange& change, std::int64_t basis) {
  auto job = [&](Store& store) { return store.change_registry(change, basis); };
  co_return co_await writer_->use_store(job);
}

net::Task<RegistryNews> AsyncStore::registry_since(std::int64_t revision) {
  auto job = [&](Store& store) { return store.registry_since(revision); };
  co_return co_await writer_->use_store(job);
}

net::Task<void> AsyncStore::change_accounts(const AccountChange& change) {
  auto job = [&](Store& store) { return store.change_accounts(change); };
  co_return co_await writer_->use_store(job);
}

net::Task<std::optional<Publisher>> AsyncStore::find_publisher(std::string name) {
  auto job = [&](Store& store) { return store.find_publisher(name); };
  co_return co_await writer_->use_store(job);
}

net::Task<std::optional<AuthToken>> AsyncStore::find_token(std::string digest) {
  auto job = [&](Store& store) { return store.find_token(digest); };
  co_return co_await writer_->use_store(job);
}

net::Task<void> AsyncStore::expire_executions() {
  auto job = [time = wall_time() - keep_time_](Store& store) { return store.expire_executions(time); };
  for (bool more = true; more;) more = co_await writer_->use_store(job);
}

net::Task<void> AsyncStore::outlast_other_views() const {
  if (is_shared()) co_await net::sleep_for(view_time + 1ms);  // clocks run at slightly different rates
}

bool AsyncStore::record(ExecutionRecord execution) {
  return writer_->enqueue(std::move(execution));
}

net::Task<std::optional<ExecutionRecord>> AsyncStore::find_execution(std::string id) {
  // A record leaves the queue only once it is committed, so looking in this order cannot miss it.
  std::optional<ExecutionRecord> queued = writer_->find_queued(id);
  if (queued) co_return queued;
  auto job = [&id](Store& store) { return store.find_execution(id); };
  std::optional<ExecutionRecord> found = co_await writer_->use_store(job);
  for (const auto pause : second_looks) {
    if (found || !is_shared()) break;
    co_await net::sleep_for(pause);
    found = co_await writer_->use_store(job);
  }
  co_return found;
}

}  // namespace qcws::store
