#pragma once

#include <optional>

#include "broker/journal.h"
#include "broker/step_call.h"

namespace qcws::broker {

// What one step's calls add to the journal. Without a journal it does nothing.
class CallEntries {
 public:
  // `is_in_account` says that a call's number is its place in the account of `lease`.
  CallEntries(const Lease& lease, const Activity& step, const Message& message, const CallOptions& options,
              bool is_in_account);

  bool needs_intent() const { return needs_intent_; }

  // Unset if the call may be sent, and otherwise what is to be taken for its result.
  net::Task<std::optional<StepResult>> intend(std::size_t number, CallRecord call);

  void started(std::size_t number, const CallRecord& call) const;  // for a call that needs no intent
  void ended(std::size_t number, const CallRecord& call, bool was_sent) const;

 private:
  CallRecord with_purpose(CallRecord call) const;

  const Lease& lease_;
  const CallOptions& options_;
  bool is_idempotent_;
  bool needs_intent_;
  std::int64_t first_number_ = 0;
};

}  // namespace qcws::broker
