#include "engine/leases/run.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "broker/record.h"

namespace qcws::engine {
namespace {

constexpr std::string_view expired_detail = "the lease expired before it was released";
constexpr std::string_view stopped_detail = "the broker stopped before the lease was released";
constexpr Duration save_again_after = std::chrono::milliseconds(100);

Duration life_of_lease(const LeaseSettings& settings, std::optional<Duration> asked,
                       std::optional<Duration> max_time) {
  const Duration usual = std::max(settings.default_time, max_time.value_or(Duration()));
  return std::min({asked.value_or(usual), settings.max_time, net::longest_time});
}

InputError ended_error(std::string_view id, LeaseEnd end) {
  std::string_view what = "has been released";
  if (end == LeaseEnd::expired) what = "has expired";
  if (end == LeaseEnd::stopped) what = "ended when the broker stopped";
  return InputError(fmt::format("lease '{}' {}", id, what));  // NOLINT(modernize-return-braced-init-list)
}

}  // namespace

InputError lease_has_ended(const ExecutionRecord& record) {
  if (record.detail.starts_with(unrestorable_detail)) {
    // NOLINTNEXTLINE(modernize-return-braced-init-list)
    return InputError(fmt::format("lease '{}' has ended, since {}", record.id, record.detail));
  }
  if (record.detail == expired_detail) return ended_error(record.id, LeaseEnd::expired);
  return ended_error(record.id, record.detail == stopped_detail ? LeaseEnd::stopped : LeaseEnd::released);
}

store::StoreError lease_has_moved(std::string_view id) {
  return store::StoreError{fmt::format("lease '{}' is moving to another broker; send the request again", id)};
}

LeaseRequest settled(LeaseRequest request, const LeaseSettings& settings) {
  request.requirements = tightened(request.program->process().requirements, request.requirements);
  request.expires_in = life_of_lease(settings, request.expires_in, request.requirements.max_time);
  return request;
}

class LeaseRun::Place {
 public:
  Place(LeaseRun& run, const Activity& step) : run_(run), step_(step) { run_.calls_.push_back(this); }
  Place(const Place&) = delete;
  Place& operator=(const Place&) = delete;
  ~Place() {  // NOLINT(bugprone-exception-escape): it fails only without memory
    std::erase(run_.calls_, this);
    run_.changed_.notify();
  }

  const Activity& step() const { return step_; }

 private:
  LeaseRun& run_;
  const Activity& step_;
};

LeaseRun::LeaseRun(broker::Broker& broker, std::string id, LeaseRequest request)
    : id_(std::move(id)),
      caller_(std::move(request.caller)),
      source_(std::move(request.source)),
      program_(std::move(request.program)),
      steps_(program_->process()),
      requirements_(std::move(request.requirements)),
      expires_(request.received + request.expires_in.value_or(Duration())),
      client_gone_(std::move(request.client_gone)),
      lease_(
          broker,
          {.body = &program_->process().body,
           .operations = program_->operations(),
           .requirements = requirements_,
           .start = request.received,
           .expires = expires_,
           .abandoned = [this] { return net::Clock::now() >= expires_ || (client_gone_ && client_gone_()); },
           .subject = {id_, request.trace_id}}),
      last_activity_(request.received) {}

net::Task<bool> LeaseRun::reserve() {
  const bool is_reserved = co_await lease_.reserve();
  // Nobody would learn the id, so nobody could release it.
  if (is_reserved && client_gone_ && client_gone_()) end(LeaseEnd::expired);
  client_gone_ = nullptr;
  co_return is_reserved;
}

GrantedLease LeaseRun::describe() const {
  const auto expires = std::chrono::system_clock::now() + (expires_ - net::Clock::now());
  GrantedLease granted{id_, std::chrono::time_point_cast<Duration>(expires), lease_.first_plan()};
  std::vector<const PlannedStep*> planned(program_->process().activity_count);
  for (const PlannedStep& step : lease_.first_plan().steps) planned[step.activity] = &step;
  for (const Activity* step : steps_.steps()) {
    const PlannedStep* choice = planned[step->id];
    LeasedStep leased{step->name, step->service_class, choice != nullptr};
    if (choice != nullptr) {
      const std::optional<net::Url>& url = lease_.catalog().at(choice->candidate).url;
      if (url) leased.endpoint = url->text();
    }
    granted.steps.push_back(std::move(leased));
  }
  return granted;
}

const ServiceClass& LeaseRun::class_named(std::string_view name) const {
  const ServiceClass* found = lease_.catalog().catalog().find_class(name);
  if (found == nullptr) throw InputError(fmt::format("the catalog has no class '{}'", name));
  return *found;
}

void LeaseRun::require_open() {
  if (net::Clock::now() >= expires_) end(LeaseEnd::expired);
  if (end_ == LeaseEnd::moved || is_leaving_) throw lease_has_moved(id_);
  if (end_) throw ended_error(id_, *end_);
}

net::Task<net::Response> LeaseRun::call(const LeaseCall& call) {
  require_open();
  const Activity* step = call.step.empty() ? nullptr : &steps_.named(call.step);
  if (step != nullptr && !call.service_class.empty() && step->service_class != call.service_class) {
    throw InputError(fmt::format("step '{}' is of class '{}', not '{}'", step->name, step->service_class,
                                 call.service_class));
  }
  const ServiceClass& service_class = class_named(step != nullptr ? step->service_class : call.service_class);
  const auto message = call.message(lease_.catalog().snapshot(), service_class);
  if (step == nullptr) {
    std::vector<const Activity*> taken;
    taken.reserve(calls_.size());
    for (const Place* other : calls_) taken.push_back(&other->step());
    step = &steps_.next_due(lease_, service_class.name, message->operation, taken);
  }

  if (auto doubt = message->idempotent ? std::nullopt : doubt_about(*step))
    co_return call.respond(*doubt, lease_, *step);

  const Place place(*this, *step);
  co_await wait_for_turn(place);
  broker::StepResult result = co_await broker::call_step(lease_, *step, message);
  last_activity_ = std::max(last_activity_, net::Clock::now());
  if (result.level == nullptr) require_open();
  if (result.level == nullptr && is_unsaved_) std::rethrow_exception(store_error_);
  note_result(*step, result);
  // If this fails, the answer is still worth having. The store shows the call as under way until it is back.
  co_await save();
  co_return call.respond(result, lease_, *step);
}

// A client that lost its connection with a broker cannot know whether the step ran, and may well try again.
std::optional<broker::StepResult> LeaseRun::doubt_about(const Activity& step) const {
  for (const CallRecord& call : lease_.account().calls()) {
    if (call.outcome != Outcome::in_doubt || call.step != step.name) continue;
    broker::Answer answer{
        .outcome = Outcome::failed,
        .sent = false,
        .problem =
            "a broker stopped during an earlier call, which may have done the work, so it is not sent again"};
    return broker::StepResult{.answer = std::move(answer), .in_doubt = true, .address = call.provider};
  }
  return std::nullopt;
}

// The plan's slots and times hold only if steps overlap no more than the process says. The calls ahead end by
// the deadline.
net::Task<void> LeaseRun::wait_for_turn(const Place& place) {
  const auto is_in_the_way = [&](const Place* other) {
    return !steps_.may_overlap(other->step(), place.step());
  };
  while (!end_ && std::any_of(calls_.begin(), std::ranges::find(calls_, &place), is_in_the_way)) {
    co_await changed_.wait_until(net::never);
  }
  require_open();
}

void LeaseRun::note_result(const Activity& step, const broker::StepResult& result) {
  const broker::Answer& answer = result.answer;
  const bool succeeded = answer.outcome == Outcome::success;
  std::erase_if(failures_, [&](const StepFailure& failure) {
    return failure.step == &step || (succeeded && steps_.are_alternatives(*failure.step, step));
  });
  if (succeeded) return;
  const std::string& cause = answer.fault ? answer.fault->reason : answer.problem;
  failures_.push_back({&step, answer.outcome, fmt::format("step '{}': {}", step.name, cause)});
}

void LeaseRun::end(LeaseEnd why) {
  if (end_) return;
  end_ = why;
  if (why == LeaseEnd::released) last_activity_ = net::Clock::now();
  lease_.release();
  changed_.notify();
}

void LeaseRun::leave() {
  if (!row_) end(LeaseEnd::stopped);
  is_leaving_ = !end_;
  changed_.notify();
}

void LeaseRun::end_if_lost() {
  if (row_ && row_->term().is_over) end(LeaseEnd::moved);
}

net::Task<void> LeaseRun::until_over() {
  // Past its deadline the lease serves no call, so others may have its slots.
  const std::array stages{std::min(expires_, lease_.account().deadline()), expires_};
  for (const net::TimePoint until : stages) {
    while (!end_ && net::Clock::now() < until) {
      if (is_unsaved_) {
        co_await net::sleep_until(std::min(until, net::Clock::now() + save_again_after));
        if (!end_) co_await save();
      }
      if (is_leaving_ && calls_.empty()) end(LeaseEnd::moved);
      if (!end_ && !is_unsaved_) co_await changed_.wait_until(until);
    }
    lease_.lend_slots();
  }
  end(LeaseEnd::expired);
  while (!calls_.empty()) co_await changed_.wait_until(net::never);
  if (!final_record_) final_record_ = record();
}

void LeaseRun::count() const {
  lease_.broker().meters().count_execution(program_->lease_series, monitor::lease_kind,
                                           program_->counted_name(is_inline_),
                                           {record(), lease_.account().fastest_cost()});
}

ExecutionRecord LeaseRun::record() const {
  if (final_record_) return *final_record_;
  ExecutionRecord record = broker::record_of(lease_, id_, program_->process().name);
  record.caller = caller_;
  record.started = started_.value_or(record.started);
  if (!lease_.first_plan().found()) {
    record.outcome = Outcome::refused;
    record.detail = lease_.first_plan().reason;
  }
  if (!end_) return record;

  record.actual_time = net::time_between(lease_.account().start(), last_activity_);
  if (end_ == LeaseEnd::expired) {
    record.outcome = Outcome::timed_out;
    record.detail = expired_detail;
  } else if (end_ == LeaseEnd::stopped) {
    record.outcome = Outcome::failed;
    record.detail = stopped_detail;
  } else if (!failures_.empty()) {
    record.outcome = failures_.front().outcome;
    record.detail = failures_.front().detail;
  }
  return record;
}

}  // namespace qcws::engine
