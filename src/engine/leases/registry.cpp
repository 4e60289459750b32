#include "engine/leases/registry.h"

#include <future>

#include <fmt/core.h>

#include "broker/execution_log.h"
#include "broker/identifier.h"
#include "engine/leases/headers.h"
#include "engine/leases/homes.h"
#include "engine/leases/open_leases.h"
#include "engine/leases/post.h"

namespace qcws::engine {
namespace {

constexpr Duration post_interval = std::chrono::milliseconds(10);
constexpr Duration orphan_interval = std::chrono::seconds(1);
constexpr Duration closing_interval = std::chrono::milliseconds(250);

InputError no_such_lease(std::string_view id) {
  // NOLINTNEXTLINE(modernize-return-braced-init-list)
  return InputError(fmt::format("there is no lease with the id '{}'", id));
}

net::Task<ExecutionRecord> release_run(LeaseRun& run) {
  run.end(LeaseEnd::released);
  co_await run.until_over();
  const bool has_ended = co_await run.close_in_store();
  if (!has_ended) throw lease_has_moved(run.id());
  co_return run.record();
}

net::Task<ExecutionRecord> record_of_run(LeaseRun& run) {
  co_return run.record();
}

net::Task<std::string> class_in_run(LeaseRun& run, std::string step) {
  co_return run.steps().named(step).service_class;
}

class LeaseRegistry final : public Leases {
 public:
  LeaseRegistry(broker::Broker& broker, store::AsyncStore& store, Deployments& deployments,
                const LeaseSettings& settings, CallUnpacker unpack)
      : broker_(broker),
        cluster_(broker.cluster()),
        store_(store),
        deployments_(deployments),
        settings_(settings),
        unpack_(unpack) {
    if (cluster_ == nullptr || !cluster_->is_shared()) return;
    post_.emplace(
        *cluster_, broker.background(), [this](const std::string& id) { return homes_.contains(id); },
        [this](LeasePost::Question question) { return answer(std::move(question)); });
  }

  void open(const net::LoopHandle& loop) override {
    if (cluster_ == nullptr) return;
    std::future<void> opened = opened_.get_future();
    loop.spawn(look_after_store());
    opened.get();
  }

  net::Task<GrantedLease> reserve(LeaseRequest request) override {
    std::shared_ptr<void> counted = count_open_lease(broker_.meters());
    // Taken first, so that no slot of the lease is from a later term.
    const broker::Term* term = cluster_ != nullptr ? &cluster_->term() : nullptr;
    if (term != nullptr && !term->may_act())
      throw store::StoreLost("the broker is cut off from its database, so it cannot keep a lease");
    const auto run =
        std::make_shared<LeaseRun>(broker_, broker::new_identifier(), settled(std::move(request), settings_));
    const bool is_reserved = co_await run->reserve();
    GrantedLease granted = run->describe();
    if (!is_reserved) {
      run->count();
      ExecutionRecord record = run->record();
      broker::log_end(record, run->subject().trace_id);
      store_.record(std::move(record));
      throw soap::FaultError(soap::no_plan(granted.plan, granted.id));
    }
    homes_.add(run, term);
    std::exception_ptr error;
    try {
      if (term != nullptr) co_await run->keep_in_store(*term);
    } catch (const store::StoreError&) {
      error = std::current_exception();
      run->end(LeaseEnd::expired);  // the row may be there all the same
    }
    if (term != nullptr && term->is_over) run->end(LeaseEnd::moved);
    net::spawn(keep(run, broker_.background().begin(), std::move(counted)));
    if (error) std::rethrow_exception(error);
    co_return granted;
  }

  net::Task<net::Response> call(std::string id, LeaseUser user, LeaseCall call) override {
    co_await require_access(id, user);
    const std::function<std::string()> pack = call.pack;
    auto calling = call_here(id, std::move(call));
    std::optional<net::Response> response = co_await std::move(calling);
    if (response) co_return std::move(*response);
    auto asking = ask_elsewhere(id, LeasePost::Kind::call, post_ ? pack() : "");
    const std::optional<std::string> answer = co_await std::move(asking);
    if (answer) {
      broker::Unpacker in(*answer);
      net::Response passed_on;
      in(passed_on.status, passed_on.body);
      passed_on.headers = unpack_headers(in);
      co_return passed_on;
    }
    const ExecutionRecord record = co_await stored_record(id);
    throw lease_has_ended(record);
  }

  net::Task<ExecutionRecord> release(std::string id, LeaseUser user) override {
    co_await require_access(id, user);
    auto releasing = homes_.visit<ExecutionRecord>(id, release_run);
    std::optional<ExecutionRecord> record = co_await std::move(releasing);
    if (record) co_return std::move(*record);
    auto asking = ask_elsewhere(id, LeasePost::Kind::release, "");
    co_await std::move(asking);
    co_return co_await stored_record(id);
  }

  net::Task<std::optional<ExecutionRecord>> record_so_far(std::string id, LeaseUser user) override {
    auto asking = homes_.visit<ExecutionRecord>(id, record_of_run);
    std::optional<ExecutionRecord> record = co_await std::move(asking);
    if (!record) record = co_await record_elsewhere(id);
    if (record && !user.may_see(record->caller)) record.reset();
    co_return record;
  }

  net::Task<std::string> class_of(std::string id, LeaseUser user, std::string step) override {
    co_await require_access(id, user);
    auto asking = class_here(id, step);
    std::optional<std::string> name = co_await std::move(asking);
    if (!name) {
      asking = ask_elsewhere(id, LeasePost::Kind::class_of, step);
      name = co_await std::move(asking);
    }
    if (name) co_return std::move(*name);
    const ExecutionRecord record = co_await stored_record(id);
    throw lease_has_ended(record);
  }

  void close() override {
    is_closed_ = true;
    if (cluster_ != nullptr) cluster_->wind_down();
    homes_.for_each([](LeaseRun& run) { run.leave(); });
  }

 private:
  net::Task<void> require_access(const std::string& id, const LeaseUser& user) {
    if (user.is_admin) co_return;
    std::optional<std::string> owner = homes_.caller_of(id);
    if (!owner) {
      std::optional<ExecutionRecord> record = co_await record_elsewhere(id);
      if (!record) record = co_await stored_record(id);
      owner = record->caller;
    }
    if (!user.may_see(*owner)) throw no_such_lease(id);
  }

  net::Task<std::optional<ExecutionRecord>> record_elsewhere(const std::string& id) {
    if (!post_ || !may_be_lease_id(id)) co_return std::nullopt;
    auto reading = saved_record(*cluster_, id);
    co_return co_await std::move(reading);
  }

  net::Task<std::optional<net::Response>> call_here(const std::string& id, LeaseCall call) {
    return homes_.visit<net::Response>(id,
                                       [call = std::move(call)](LeaseRun& run) { return run.call(call); });
  }

  net::Task<std::optional<std::string>> class_here(const std::string& id, const std::string& step) {
    return homes_.visit<std::string>(id, [step](LeaseRun& run) { return class_in_run(run, step); });
  }

  net::Task<std::optional<std::string>> ask_elsewhere(const std::string& id, LeasePost::Kind kind,
                                                      std::string content) {
    if (!post_ || !may_be_lease_id(id)) co_return std::nullopt;
    auto asking = post_->ask({id, kind, std::move(content)});
    co_return co_await std::move(asking);
  }

  net::Task<std::optional<std::string>> answer(LeasePost::Question question) {
    std::optional<std::string> result;
    if (question.kind == LeasePost::Kind::class_of) {
      result = co_await class_here(question.lease, question.content);
    } else if (question.kind == LeasePost::Kind::release) {
      auto releasing = homes_.visit<ExecutionRecord>(question.lease, release_run);
      const std::optional<ExecutionRecord> record = co_await std::move(releasing);
      if (record) result.emplace();
    } else {
      auto calling = call_here(question.lease, unpack_(question.content));
      if (const std::optional<net::Response> response = co_await std::move(calling)) {
        broker::Packer out;
        out(response->status, response->body);
        pack_headers(out, response->headers);
        result = out.take();
      }
    }
    if (result) co_return result;
    const std::optional<ExecutionRecord> still_open = co_await record_elsewhere(question.lease);
    if (still_open) throw lease_has_moved(question.lease);
    co_return std::nullopt;
  }

  // Owns the lease while it is open. Its record is stored before it is forgotten, so that one of the two can
  // always be found.
  net::Task<void> keep(std::shared_ptr<LeaseRun> run, [[maybe_unused]] broker::Background::Token token,
                       [[maybe_unused]] std::shared_ptr<void> counted) {
    ++broker_.meters().open_leases;
    co_await run->until_over();
    --broker_.meters().open_leases;
    std::optional<bool> has_ended;  // or else it has moved
    while (!has_ended) {
      try {
        has_ended = co_await run->close_in_store();
      } catch (const store::StoreError& error) {
        log::about(run->subject(), log::Level::debug, "the lease's end cannot be stored yet: {}",
                   error.what());
        if (is_closed_) has_ended = false;
      }
      if (!has_ended) co_await net::sleep_for(closing_interval);
    }
    ExecutionRecord record = run->record();
    if (*has_ended) {
      run->count();
      broker::log_end(record, run->subject().trace_id);
    }
    if (cluster_ == nullptr) store_.record(std::move(record));
    homes_.remove(run);
  }

  net::Task<void> look_after_store() {
    try {
      co_await take_over();
      opened_.set_value();
    } catch (const std::exception&) {
      opened_.set_exception(std::current_exception());
      co_return;
    }
    const broker::Term* term = &cluster_->term();
    for (net::TimePoint next_sweep; post_ && !is_closed_;) {
      const broker::Term* earlier = std::exchange(term, &cluster_->term());
      if (earlier != term) homes_.for_each([](LeaseRun& run) { run.end_if_lost(); });
      bool has_failed = false;
      try {
        if (net::Clock::now() >= next_sweep || cluster_->open_estate() != 0) {
          next_sweep = net::Clock::now() + orphan_interval;
          co_await take_over();
          co_await post_->forget_dead_senders();
        }
        if (!homes_.empty()) co_await post_->collect();
      } catch (const store::StoreError& error) {
        log::debug("cannot look after the leases: {}", error.what());
        has_failed = true;
      }
      co_await net::sleep_for(has_failed ? closing_interval : post_interval);
    }
  }

  // Goes on with the leases of brokers that are dead.
  net::Task<void> take_over() {
    const std::uint64_t estate = cluster_->open_estate();
    const broker::Term& term = cluster_->term();
    const bool was_unfinished = std::exchange(is_taking_over_, true);
    if (co_await claim_leases(*cluster_, term, estate != 0) > 0 || was_unfinished) {
      const std::vector<std::string> ids = co_await leases_of(*cluster_, term);
      if (post_) {  // a lease's process may be newer than this broker's copy
        const store::Revisions latest = co_await store_.revisions();
        co_await deployments_.catch_up(latest.deployments);
      }
      for (const std::string& id : ids) {
        if (!homes_.contains(id)) co_await restore(id, term);
      }
    }
    is_taking_over_ = false;
    if (estate != 0) cluster_->settle_estate(estate);
  }

  net::Task<void> restore(const std::string& id, const broker::Term& term) {
    auto loading = load_lease(*cluster_, term, id);
    const std::optional<SavedLease> saved = co_await std::move(loading);
    if (!saved || term.is_over) co_return;
    ExecutionRecord record{.id = id, .started = cluster_->now()};
    try {
      broker::Unpacker{saved->record}(record);
      const auto run = LeaseRun::restore(broker_, deployments_, id, *saved, term);
      homes_.add(run, &term);
      if (is_closed_) run->leave();
      net::spawn(keep(run, broker_.background().begin(), nullptr));
      co_return;
    } catch (const std::exception& error) {
      record.outcome = Outcome::interrupted;
      record.detail = fmt::format("{}{}", unrestorable_detail, error.what());
    }
    log::about({id}, log::Level::warning, "{}", record.detail);
    for (CallRecord& call : record.calls) {
      if (broker::Account::is_under_way(call)) call.outcome = Outcome::in_doubt;
    }
    LeaseRow row(*cluster_, term, id);
    auto replacing = row.replace_by(std::move(record));
    co_await std::move(replacing);
  }

  net::Task<ExecutionRecord> stored_record(const std::string& id) {
    auto finding = store_.find_execution(id);
    std::optional<ExecutionRecord> record = co_await std::move(finding);
    if (!record) throw no_such_lease(id);
    co_return std::move(*record);
  }

  broker::Broker& broker_;
  broker::Cluster* cluster_;  // null without a database
  store::AsyncStore& store_;
  Deployments& deployments_;
  LeaseSettings settings_;
  CallUnpacker unpack_;
  LeaseHomes homes_;
  std::optional<LeasePost> post_;  // set if there may be other brokers
  std::promise<void> opened_;
  bool is_taking_over_ = false;
  std::atomic<bool> is_closed_ = false;
};

}  // namespace

std::unique_ptr<Leases> make_leases(broker::Broker& broker, store::AsyncStore& store,
                                    Deployments& deployments, const LeaseSettings& settings,
                                    CallUnpacker unpack) {
  return std::make_unique<LeaseRegistry>(broker, store, deployments, settings, unpack);
}

}  // namespace qcws::engine
