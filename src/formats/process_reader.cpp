#include "formats/process_reader.h"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "formats/body_reader.h"
#include "formats/bpel/reader.h"
#include "formats/fields.h"
#include "formats/file.h"
#include "formats/requirements_reader.h"
#include "model/limits.h"
#include "xml/text.h"

namespace qcws::formats {
namespace {

using Kind = Activity::Kind;

// Callees multiply: ten small files that each call the next ten times would fill any memory.
constexpr std::size_t name_bytes_for_a_step = 200;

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
    if (activity.kind == Kind::flow || activity.kind == Kind::switch_ || activity.kind == Kind::while_) {
      throw InputError(activity.position(),
                       "with transfer=\"direct\", a process cannot hold 'flow', 'switch' or 'while'");
    }
  });
}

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
    const bool is_call = activity.kind == Kind::subprocess;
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

void check_limits(const Requirements& requirements, const Catalog& catalog) {
  if (requirements.limits.empty()) return;
  std::set<std::string_view> used;
  for (const ServiceClass& service_class : catalog.classes) {
    for (const Provider& provider : service_class.providers) {
      for (const Level& level : provider.levels) {
        for (const Quantity& use : level.uses) used.insert(use.name);
      }
    }
  }
  for (const Quantity& limit : requirements.limits) {
    if (used.contains(limit.name)) continue;
    throw InputError(requirements.position,
                     used.empty() ? fmt::format("no level uses '{}', so it cannot be limited", limit.name)
                                  : "no level uses the " + xml::unknown_name("quantity", limit.name,
                                                                             {used.begin(), used.end()}));
  }
}

}  // namespace

Process parse_process(std::string_view bytes, const std::string& file_name,
                      const std::optional<std::filesystem::path>& base_dir) {
  const xml::Descriptor file(bytes, file_name);
  if (is_bpel_process(file.root())) {
    Process process = read_bpel(file.root(), base_dir);
    checked_size(process);
    check_transfer(process);
    return process;
  }
  const xml::Node root = file.root("process");
  root.allow_attributes({"name", "wsdl"});
  Process process;
  process.name = root.required("name", parse_segment_name);
  process.wsdl = read_wsdl(root, base_dir);

  std::vector<xml::Node> children = root.children(activity_names({"requirements", "reply"}));
  if (const auto node = at_most_one(children, "requirements"))
    process.requirements = read_requirements(*node);
  const std::optional<xml::Node> reply = at_most_one(children, "reply");
  std::erase_if(children, [](const xml::Node& node) {
    return node.name() == "requirements" || node.name() == "reply";
  });
  if (children.empty()) root.fail("'process' needs an activity");
  if (children.size() > 1) children[1].fail("'process' holds one activity; put several in a 'sequence'");

  read_body(children.front(), reply, process);
  checked_size(process);
  check_transfer(process);
  number_activities(process);
  return process;
}

void link_subprocesses(Process& process, const ProcessLookup& lookup) {
  Linker(process, lookup).link(process.body, 1);
  check_transfer(process);
  number_activities(process);
}

ProcessLookup processes_in(const std::filesystem::path& directory) {
  return [directory](const std::string& name) -> std::optional<Process> {
    for (const char* extension : {".xml", ".bpel"}) {
      const std::filesystem::path file = name + extension;
      const std::filesystem::path path = directory / file;
      std::error_code ignored;
      if (file.has_parent_path() || !std::filesystem::exists(path, ignored)) continue;
      return parse_process(read_file(path), path.string(), directory);
    }
    return std::nullopt;
  };
}

Process read_process(const std::filesystem::path& path, const ProcessLookup& deployed) {
  Process process = parse_process(read_file(path), path.string(), path.parent_path());
  link_subprocesses(process, [&](const std::string& name) {
    std::optional<Process> callee = deployed ? deployed(name) : std::nullopt;
    return callee ? std::move(callee) : processes_in(path.parent_path())(name);
  });
  return process;
}

void check_against(const Process& process, const Catalog& catalog) {
  for_each_activity(process.body, [&](const Activity& step) {
    if (step.kind != Kind::invoke || catalog.find_class(step.service_class) != nullptr) return;
    xml::Names known;
    for (const ServiceClass& service_class : catalog.classes) known.push_back(service_class.name);
    throw InputError(step.position(), known.empty() ? fmt::format("unknown class '{}'; the catalog is empty",
                                                                  step.service_class)
                                                    : xml::unknown_name("class", step.service_class, known));
  });
  check_limits(process.requirements, catalog);
}

}  // namespace qcws::formats
