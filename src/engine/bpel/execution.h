#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bpel/snapshots.h"
#include "engine/bpel/program.h"
#include "engine/execution.h"

namespace qcws::engine {

// A call that a compensation handler is expected to make.
struct ForeseenCall {
  const Activity* step = nullptr;
  broker::Compensation compensation;
};

// Such a call, which the journal owes for as long as this lasts.
class Debt {
 public:
  Debt(std::shared_ptr<broker::Journal> journal, ForeseenCall call);
  Debt(const Debt&) = delete;
  Debt& operator=(const Debt&) = delete;
  ~Debt();  // NOLINT(bugprone-exception-escape): it fails only without memory

  std::int64_t id() const { return id_; }
  const ForeseenCall& call() const { return call_; }

 private:
  std::shared_ptr<broker::Journal> journal_;
  ForeseenCall call_;
  std::int64_t id_;
};

using Debts = std::vector<std::shared_ptr<Debt>>;  // in the order of their calls

// A scope that can still be compensated.
struct Installed {
  const Activity* scope = nullptr;
  std::shared_ptr<bpel::Variables> variables;
  std::vector<Installed> inner;  // oldest first
  bool has_completed = true;     // if it was cut short, only `inner` is compensated
  std::size_t undo_mark = 0;     // when it began
  std::shared_ptr<void> charge;  // for `variables`, against snapshot-memory
  Debts debts;                   // of its handler, which answers for `inner` too
};

// Recovery then pays their debts even if the client has been told of success.
void mark_as_due(const std::vector<Installed>& scopes, broker::Journal& journal);

// What surrounds a BPEL activity.
struct Site {
  std::shared_ptr<bpel::Variables> variables;
  Links* links = nullptr;
  std::vector<Installed>* installed = nullptr;    // takes the scopes that complete here
  std::vector<Installed>* compensable = nullptr;  // what `compensate` acts on; null outside handlers
  std::exception_ptr fault;                       // that is being handled
  bool is_isolated = false;
  bool is_compensating = false;
  Debts* debts = nullptr;  // that the running compensation handler has yet to pay
};

// One run of a BPEL process. A fault that it may catch is thrown as bpel::Fault, or as Failure if it is the
// broker's own. What it may not catch goes through end() or halt(), and unwinds it with Terminated.
class BpelExecution final : public Execution {
 public:
  BpelExecution(const Invocation& invocation, broker::Lease& lease, const std::string& id,
                const RunLimits& limits, bpel::Message request);

  // Runs to the very end, which may be long after the answer.
  net::Task<void> run_process();

  // Ends by the deadline. The result lacks its record.
  net::Task<Result> answer();
  bool has_answered() const { return has_answered_; }

  // Why it did not succeed, as things stand.
  const std::optional<Failure>& failure() const { return failure_; }

 private:
  struct Rounds;
  struct Alarms;
  struct Rehearsal;
  using Isolation = std::unique_ptr<BpelExecution, void (*)(BpelExecution*)>;

  // What has been used of the limits.
  struct Usage {
    std::size_t rounds = 0;
    std::size_t calls = 0;
    bpel::Snapshots snapshots;
  };

  // A request that awaits its reply.
  struct OpenRequest {
    BpelProgram::Use use;
    std::string message_exchange;
  };

  struct BoundRequest {
    std::shared_ptr<const broker::Message> message;
    const soap::Operation* binding = nullptr;
  };

  // The most rounds and alarm handlers that run beside the first of each loop.
  static constexpr std::size_t max_width = 256;

  net::Task<Value> run(const Activity& activity, Place place, Value last) override;
  net::Task<bool> takes_branch(const Activity& choice, std::size_t child, Place place) override;
  void pass_over(const Activity& part, Place place) override;
  net::TimePoint time_limit(Place place) const override;
  void check_still_wanted(const Activity& next, Place place, net::TimePoint idle_limit) override;

  net::Task<void> perform(const Activity& activity, Place place);
  net::Task<void> perform_with_links(const Activity& flow, Place place);
  net::Task<bool> join(const Activity& activity, Place place);
  net::Task<void> await_link(std::size_t link, const Activity& target, Place place);
  net::Task<void> wait_in(Waitlist& waitlist, const Activity& activity, Place place);
  bpel::Fault standard_fault(std::string_view name, const Activity& activity,
                             const std::string& reason) const;

  // Ends the process, but for its compensation handlers.
  void end(Failure failure);
  // Ends those too.
  void halt(Failure failure);
  [[noreturn]] void give_up(Failure failure, Place place);
  [[noreturn]] void exit(const Activity& activity, const std::string& why);
  bool is_over(Place place) { return outermost(place).is_stopped(); }
  Strand& outermost(Place place) { return place.site->is_compensating ? compensations_ : work_; }
  void fail_with(const std::exception_ptr& error);
  void set_failure(Failure failure);
  void give_answer(Result result);

  // In messages.cpp.
  net::Task<void> run_receive(const Activity& activity, const bpel::Receive& receive, std::size_t use,
                              Place place);
  net::Task<void> run_pick(const Activity& activity, const bpel::Pick& pick, Place place);
  void run_reply(const Activity& activity, const bpel::Reply& reply, Place place);
  void check_replied(const Activity& scope) const;
  BoundRequest request_for(const Activity& step, const bpel::Invoke& invoke, bpel::Variables& variables);
  net::Task<void> run_invoke(const Activity& step, const bpel::Invoke& invoke, Place place);
  net::Task<broker::StepResult> call_to_compensate(const Activity& step,
                                                   std::shared_ptr<const broker::Message> message,
                                                   broker::CallOptions options);
  [[noreturn]] void throw_for(broker::StepResult& result, const Activity& step, Place place);

  // In loops.cpp.
  net::Task<bool> goes_round(const Activity& loop, std::int64_t round, Place place) override;
  Usage& usage_at(Place place) { return usage_.at(place.site->is_compensating ? 1 : 0); }
  void count_round(const Activity& loop, Place place);
  net::Task<void> run_for_each(const Activity& loop, const bpel::ForEach& for_each, Place place);
  net::Task<void> run_rounds(Rounds& rounds, Place place);
  net::Task<void> run_with_alarms(const Activity& scope, Place place);
  net::Task<void> run_until_alarms_end(const Activity& activity, Alarms& alarms, Place place);
  net::Task<void> watch_alarm(const Activity& scope, std::size_t handler, Alarms& alarms, Place place);
  net::Task<void> run_alarm_handler(const Activity& handler, Place place);
  net::Task<void> beside_others(net::Task<void> task);

  // In scopes.cpp. The first three give false if the scope handled a fault.
  net::Task<bool> run_scope(const Activity& scope, Place place);
  net::Task<bool> run_isolated(const Activity& scope, Place place);
  net::Task<bool> run_scope_here(const Activity& scope, Place place);
  net::Task<void> run_scope_body(const Activity& scope, Place place);
  net::Task<void> handle_fault(const Activity& scope, std::exception_ptr error, Place place);
  net::Task<void> handle_termination(const Activity& scope, Place place);
  net::Task<void> run_handler(const Activity* handler, Site site, Place place);
  std::optional<bpel::Fault> catchable(const std::exception_ptr& error, Place place);
  const Activity* catch_for(const Activity& scope, const bpel::Fault& fault, Site& site) const;
  net::Task<Isolation> isolate(const Activity& scope, Place place);

  // In compensation.cpp.
  void install(Installed finished, std::size_t first_peer, Place place);
  net::Task<void> run_compensate(const Activity& activity, const std::string& target, Place place);
  net::Task<void> compensate(std::vector<Installed> scopes, Place place);
  net::Task<void> compensate_one(Installed& finished, Place place);
  net::Task<bool> take_back(const Activity& child, std::size_t since, Place place) override;

  // In debts.cpp.
  net::Task<void> foresee_compensation(const Activity& handler, Installed& finished);
  net::Task<void> rehearse(const Activity& activity, std::shared_ptr<bpel::Variables> variables,
                           Rehearsal& rehearsal);

  const BpelProgram& bpel_;
  const bpel::Data& data_;
  bpel::Dialect dialect_;
  RunLimits limits_;
  bpel::AddressOf address_of_;

  std::optional<bpel::Message> request_;  // until it is received
  Waitlist awaiting_start_;
  std::optional<OpenRequest> open_request_;
  Result answer_;
  bool has_answered_ = false;
  net::Signal answered_;
  std::optional<Failure> failure_;

  Strand work_;
  Strand compensations_;        // for those that outlast `work_`
  std::array<Usage, 2> usage_;  // of the work, and of compensation
  std::size_t width_ = 0;
  bool is_isolated_ = false;
  Waitlist awaiting_isolation_;
};

// The scope's handler of that kind, or null.
const Activity* handler_of(const Activity& scope, bpel::Scope::Handler::Kind kind);

}  // namespace qcws::engine
