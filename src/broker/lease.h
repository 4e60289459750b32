#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "broker/account.h"
#include "broker/broker.h"
#include "broker/candidate_view.h"
#include "broker/holdings.h"
#include "broker/last_catalog.h"
#include "broker/probe.h"
#include "broker/progress.h"
#include "broker/stop.h"
#include "model/plan.h"
#include "model/process.h"
#include "net/log.h"

namespace qcws::broker {

class Packer;
class Unpacker;

// What a lease is for. All that it refers to must outlive the lease.
struct Terms {
  const Activity* body = nullptr;
  std::span<const std::string> operations;  // for every activity id, the operation if it is known in advance
  Requirements requirements;
  net::TimePoint start;                        // the deadline runs from here
  std::optional<net::TimePoint> expires;       // for an outside engine, which may pause between steps
  std::shared_ptr<const LiveLevel> only;       // leaves no choice; a level of `catalog`
  std::shared_ptr<const LiveCatalog> catalog;  // null: the latest
  const LastCatalog* last_catalog = nullptr;   // may take the place of the latest
  std::function<bool()> abandoned;             // ends a wait for slots; may be empty
  log::Subject subject;
};

// Leave for one call. It may outlive the lease.
struct Grant {
  std::shared_ptr<Slot> slot;
  std::unique_ptr<Probe> probe;
  std::shared_ptr<void> retry;  // counts among the retries on its provider
  Duration planned_time{};
  std::size_t call = 0;  // in the account
  Purpose purpose = Purpose::planned;

  const LiveLevel& level() const { return slot->level(); }
};

// A plan whose slots are held, and which changes as its process runs. It belongs to one loop, where several
// steps may use it at once.
class Lease {
 public:
  // One call that a step asks for.
  struct Attempt {
    const Activity& step;
    Purpose purpose = Purpose::planned;
    bool repeatable = false;  // another candidate could take over
    const Stop* stop = nullptr;
  };

  // Why there is no grant.
  struct Denial {
    Outcome outcome = Outcome::refused;  // or timed_out
    std::string reason;
  };

  Lease(Broker& broker, Terms terms);
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();  // NOLINT(bugprone-exception-escape): it fails only without memory

  // Plans, and takes all the slots or none, waiting for them as long as the deadline allows. After false,
  // first_plan() says why. Throws InputError as select::find_plan does.
  net::Task<bool> reserve();

  const Plan& first_plan() const { return first_plan_; }
  const LiveCatalog& catalog() const { return *terms_.catalog; }
  const std::shared_ptr<const LiveCatalog>& shared_catalog() const { return terms_.catalog; }
  Broker& broker() const { return broker_; }
  const log::Subject& subject() const { return terms_.subject; }
  Account& account() { return account_; }
  const Account& account() const { return account_; }
  Progress& progress() { return progress_; }
  const Holdings& holdings() const { return holdings_; }
  const std::string& operation_of(const Activity& step) const {
    return terms_.operations[step.id % terms_.operations.size()];
  }

  bool is_abandoned() const { return terms_.abandoned && terms_.abandoned(); }

  // Of a call that starts now.
  net::TimePoint call_deadline(net::TimePoint now) const;

  // Gives the activity that the calls below know this run of the step by, which lasts until end_step().
  // `only`, unless it is empty, has the levels that it may go to.
  const Activity& begin_step(const Activity& step, std::vector<const LiveLevel*> only = {});

  // Plans the rest again with what is left, and gives a candidate that this step has not tried. When it is
  // unset, denial() says why.
  net::Task<std::optional<Grant>> grant(const Attempt& attempt);
  const Denial& denial() const { return denial_; }

  // The last moment at which another candidate for a running step can save the deadline. Unset if there is
  // none to be had.
  net::Task<std::optional<net::TimePoint>> last_start(const Activity& step);

  // Every grant ends in one of these two. A call that is left runs on, and nobody waits for its answer.
  void close_call(const Activity& step, std::size_t call, const LiveLevel& level, const Answer& answer);
  void leave_call(const Activity& step, std::size_t call);

  // A level of the partner's provider, which is kept from then on, and its endpoint. If no step has that
  // partner, the level is null, and the endpoint is the cheapest one of a class of that name, or empty.
  const LiveLevel* level_of(std::string_view partner);
  std::string address_of(std::string_view partner);
  const LiveLevel* bound_level(const Activity& step) const { return partners_.level_of(step); }

  // `winner` is the level that answered; null if the step failed.
  void end_step(const Activity& step, const LiveLevel* winner);

  // Brings the plan up to date before a route is chosen. False if nothing can finish the process any more.
  net::Task<bool> plan_again();
  bool is_on_route(const Activity& child_of_alternatives) const;

  // No later plan includes this step.
  void give_up_on(const Activity& step);

  // All that has happened, and the slots that are held, for a lease on the same terms to go on from. A call
  // that was under way is then in doubt. restore() stands for reserve(), and throws InputError if the catalog
  // has lost a partner's provider.
  void save(Packer& out) const;
  void restore(Unpacker& in);

  // Awaited after a call is entered in the account, and before it is sent. Unless it gives true, the call is
  // not sent.
  void before_each_call(std::function<net::Task<bool>()> note) { before_call_ = std::move(note); }

  // Frees the idle slots for other calls. The next step takes them anew.
  void lend_slots();

  // Frees the slots. Calls that are under way keep theirs until they end.
  void release();

 private:
  struct Search;
  struct Wish;
  using Reach = CandidateView::Reach;
  using Turn = std::unique_ptr<Lease, void (*)(Lease*)>;

  struct RunningCall {
    CandidateView::Running view;
    const Slot* slot = nullptr;
    Duration planned_time{};
  };

  // A run of a step that Progress does not follow, or that goes to a computed address. It is part of the rest
  // only while it asks for a candidate. After that it is paid for, and its slot is taken like anyone else's.
  struct SideCall {
    Activity step;  // a copy, under an id of its own
    std::vector<const LiveLevel*> only;
    bool is_counted = false;  // by Progress
    bool is_alone = false;    // no plan has room for both it and the rest
  };

  // In lease_calls.cpp.
  const SideCall* side_call(const Activity* step) const;
  net::Task<void> until_partner_is_decided(const Attempt& attempt);
  bool is_unwanted(const Attempt& attempt) const;

  const Plan& plan() const { return later_plan_ ? *later_plan_ : first_plan_; }
  const PlannedStep* planned(const Activity& step) const;
  net::Task<Turn> take_turn();
  net::Task<bool> adopt(Search& search);
  net::Task<std::optional<Grant>> grant_planned(const Attempt& attempt);
  net::Task<std::optional<Grant>> noted(const Activity& step, Grant& grant);
  Holdings::Times commit_times(net::TimePoint now) const;
  void note(const Holdings::Refusal& refusal);
  net::Task<bool> wait_for_slots(std::optional<SlotWait>& wait, std::vector<const LiveLevel*> full,
                                 net::TimePoint until);

  // In lease_reserving.cpp.
  net::Task<Search> search_first(Reach reach);
  net::Task<void> explain_refusal(bool was_full);

  // In lease_extra_calls.cpp.
  net::Task<void> consider_probe(const Attempt& attempt);

  // In lease_search.cpp.
  Search prepare(const Wish& wish) const;
  net::Task<Search> search(const Wish& wish);
  net::Task<Search> search_rest(const Activity* step);
  net::Task<Search> search_fastest(const Activity* step, bool ignores_load);
  net::Task<bool> choose(const Attempt* attempt, std::vector<const LiveLevel*>& full);
  bool plan_still_fits(const Activity& step) const;
  std::optional<Duration> least_hope(const Search& search) const;
  bool can_still_succeed(const Search& search) const;
  net::TimePoint wait_limit(const Search& unloaded, net::TimePoint since) const;

  Broker& broker_;
  Terms terms_;
  Account account_;
  Progress progress_;
  Holdings holdings_;
  Plan first_plan_;
  std::optional<Plan> later_plan_;
  Denial denial_;
  std::function<net::Task<bool>()> before_call_;

  bool has_begun_ = false;  // a call has been granted
  bool is_stale_ = false;   // a step has ended since the plan was made
  bool is_released_ = false;
  std::vector<RunningCall> running_;  // the latest of each step
  std::vector<CandidateView::StepLevel> tried_;
  std::vector<CandidateView::StepLevel> probes_due_;  // as the last plan saw them
  std::vector<std::unique_ptr<Probe>> probes_;
  std::vector<std::size_t> given_up_;
  std::vector<Holdings::Refusal> refusals_;

  bool is_choosing_ = false;
  net::Signal turn_ended_;

  Partners partners_;
  std::map<std::size_t, SideCall> side_calls_;  // by their ids
  net::Signal call_closed_;
};

}  // namespace qcws::broker
