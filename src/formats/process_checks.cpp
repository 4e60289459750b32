#include "formats/process_checks.h"

#include <fmt/format.h>

#include "model/limits.h"

namespace qcws::formats {

[[noreturn]] void refuse_size(const Position& position) {
  throw InputError(
      position,
      fmt::format("the process is too large; with its callees, it may have {} activities (max-steps)",
                  work_limits.max_steps));
}

std::size_t checked_size(const Process& process) {
  std::size_t count = 0;
  for_each_activity(process.body, [&](const Activity& activity) {
    if (++count > work_limits.max_steps) refuse_size(activity.position());
  });
  return count;
}

void check_transfer(const Process& process) {
  if (process.requirements.transfer != Transfer::direct) return;
  for_each_activity(process.body, [](const Activity& activity) {
    if (activity.kind == Activity::Kind::flow || activity.kind == Activity::Kind::switch_ ||
        activity.kind == Activity::Kind::while_) {
      throw InputError(activity.position(),
                       "with transfer=\"direct\", a process cannot hold 'flow', 'switch' or 'while'");
    }
  });
}

}  // namespace qcws::formats
