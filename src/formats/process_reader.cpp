#include "formats/process_reader.h"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "formats/body_reader.h"
#include "formats/bpel/reader.h"
#include "formats/fields.h"
#include "formats/process_checks.h"
#include "formats/requirements_reader.h"
#include "xml/file.h"
#include "xml/text.h"

namespace qcws::formats {
namespace {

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

ProcessLookup processes_in(const std::filesystem::path& directory) {
  return [directory](const std::string& name) -> std::optional<Process> {
    for (const char* extension : {".xml", ".bpel"}) {
      const std::filesystem::path file = name + extension;
      const std::filesystem::path path = directory / file;
      std::error_code ignored;
      if (file.has_parent_path() || !std::filesystem::exists(path, ignored)) continue;
      return parse_process(xml::read_file(path), path.string(), directory);
    }
    return std::nullopt;
  };
}

Process read_process(const std::filesystem::path& path, const ProcessLookup& deployed) {
  Process process = parse_process(xml::read_file(path), path.string(), path.parent_path());
  link_subprocesses(process, [&](const std::string& name) {
    std::optional<Process> callee = deployed ? deployed(name) : std::nullopt;
    return callee ? std::move(callee) : processes_in(path.parent_path())(name);
  });
  return process;
}

void check_against(const Process& process, const Catalog& catalog) {
  for_each_activity(process.body, [&](const Activity& step) {
    if (step.kind != Activity::Kind::invoke || catalog.find_class(step.service_class) != nullptr) return;
    xml::Names known;
    for (const ServiceClass& service_class : catalog.classes) known.push_back(service_class.name);
    throw InputError(step.position(), known.empty() ? fmt::format("unknown class '{}'; the catalog is empty",
                                                                  step.service_class)
                                                    : xml::unknown_name("class", step.service_class, known));
  });
  check_limits(process.requirements, catalog);
}

}  // namespace qcws::formats
