#include <algorithm>
#include <iterator>
#include <map>

#include <fmt/format.h>

#include "formats/process_checks.h"
#include "formats/process_reader.h"
#include "model/limits.h"

namespace qcws::formats {
namespace {

// Callees multiply: ten small files that each call the next ten times would fill any memory.
constexpr std::size_t name_bytes_for_a_step = 200;

class Linker {
 public:
  Linker(Process& process, const ProcessLookup& lookup)
      : lookup_(lookup),
        warnings_(process.warnings),
        callers_{process.name},
        activities_(checked_size(process)) {}

  void link(Activity& activity, int depth) {
    if (depth > work_limits.max_depth) {
      throw InputError(activity.position(),
                       fmt::format("with its callees, the process is nested more than {} deep (max-depth)",
                                   work_limits.max_depth));
    }
    const bool is_call = activity.kind == Activity::Kind::subprocess;
    if (is_call) enter(activity);
    for (Activity& child : activity.children) link(child, depth + 1);
    if (is_call) callers_.pop_back();
  }

 private:
  void enter(Activity& call) {
    const bool is_cycle = std::ranges::count(callers_, call.behaviour->callee) > 0;
    callers_.push_back(call.behaviour->callee);
    if (is_cycle)
      throw InputError(call.position(), fmt::format("a cycle: {}", fmt::join(callers_, " calls ")));
    if (!call.children.empty()) return;

    const Process& callee = callee_of(call);
    for_each_activity(call.children.emplace_back(callee.body), [&](Activity& activity) {
      activity.name = call.name + "/" + activity.name;
      if (activity.ties) activity.ties = kept_apart(*activity.ties, call.name);
      name_bytes_ += activity.name.size();
      if (++activities_ > work_limits.max_steps ||
          name_bytes_ > name_bytes_for_a_step * work_limits.max_steps)
        refuse_size(call.position());
    });
    links_ = links_end_;
    auto behaviour = std::make_shared<Behaviour>(*call.behaviour);
    behaviour->reply = callee.reply;
    call.behaviour = std::move(behaviour);
  }

  // Each call of a BPEL process has partners and links of its own.
  std::shared_ptr<const Ties> kept_apart(Ties ties, const std::string& caller) {
    if (!ties.partner.empty()) ties.partner = caller + "/" + ties.partner;
    for (std::vector<std::size_t>* links : {&ties.source_of, &ties.target_of}) {
      for (std::size_t& link : *links) {
        link += links_;
        links_end_ = std::max(links_end_, link + 1);
      }
    }
    return std::make_shared<const Ties>(std::move(ties));
  }

  const Process& callee_of(const Activity& call) {
    const std::string& name = call.behaviour->callee;
    if (const auto known = callees_.find(name); known != callees_.end()) return known->second;
    std::optional<Process> found = lookup_ ? lookup_(name) : std::nullopt;
    if (!found) {
      throw InputError(
          call.position(),
          fmt::format("unknown process '{0}'; deploy it first, or put {0}.xml beside this file", name));
    }
    std::ranges::copy(found->warnings, std::back_inserter(warnings_));
    return callees_.emplace(name, std::move(*found)).first->second;
  }

  const ProcessLookup& lookup_;
  std::vector<std::string>& warnings_;
  std::vector<std::string> callers_;
  std::map<std::string, Process> callees_;
  std::size_t activities_;
  std::size_t name_bytes_ = 0;
  std::size_t links_ = 0;  // of the calls before this one
  std::size_t links_end_ = 0;
};

}  // namespace

void link_subprocesses(Process& process, const ProcessLookup& lookup) {
  Linker(process, lookup).link(process.body, 1);
  check_transfer(process);
  number_activities(process);
}

}  // namespace qcws::formats
