#include "formats/bpel/reader.h"

#include <algorithm>
#include <cctype>

#include <fmt/format.h>
#include <libxml/uri.h>

#include "formats/bpel/tree_reader.h"
#include "formats/bpel/vocabulary.h"
#include "formats/fields.h"
#include "formats/requirements_reader.h"
#include "xml/libxml.h"

namespace qcws::formats {
namespace {

void read_extensions(const xml::Node& root, BpelContext& context) {
  for (const xml::Node& extension : bpel_list(root, "extensions", "extension")) {
    const std::string uri = context.required(extension, "namespace");
    if (uri == xml::qcws_namespace) continue;
    context.notes.note_extension(extension, uri);
    if (BpelContext::flag(extension, "mustUnderstand")) {
      context.notes.unsupported(extension.position(),
                                fmt::format("the <extension> '{}', which must be understood", uri));
    } else {
      context.optional_extensions.insert(uri);
    }
  }
}

void check_import(const bpel::Import& import, const std::filesystem::path& base_dir, BpelNotes& notes) {
  const std::string& location = import.location;
  if (location.empty()) return;
  if (location.find("://") != std::string::npos) {
    notes.warn(import.position,
               fmt::format("the import '{}' is not fetched; a plan does not need it", location));
    return;
  }
  const std::string decoded =
      xml::take_string(reinterpret_cast<xmlChar*>(xmlURIUnescapeString(location.c_str(), 0, nullptr)));
  std::error_code ignored;
  if (exists(base_dir / location, ignored) || exists(base_dir / decoded, ignored)) return;
  notes.warn(import.position, fmt::format("the import '{}' is missing; a plan does not need it", location));
}

std::string url_safe(std::string_view name) {
  std::string safe;
  for (const char c : name) {
    const bool is_safe = std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '-' || c == '.';
    if (is_safe) {
      safe += c;
    } else if (!safe.ends_with('_')) {
      safe += '_';
    }
  }
  return safe.find_first_not_of("._") == std::string::npos ? "" : safe;
}

// BPEL's names need be neither given nor unique. Steps choose first, since users see theirs.
void make_names_unique(Activity& body) {
  std::vector<Activity*> activities;
  for_each_activity(body, [&](Activity& activity) { activities.push_back(&activity); });
  const auto is_step = [](const Activity* activity) { return activity->kind == Activity::Kind::invoke; };
  std::ranges::stable_sort(activities, {}, [&](const Activity* activity) {
    return std::tuple(!is_step(activity), activity->position().line, activity->position().column);
  });

  std::set<std::string> taken;
  std::erase_if(activities, [&](const Activity* activity) {
    const std::string& name = activity->name;
    return !name.empty() && url_safe(name) == name && taken.insert(name).second;
  });
  std::map<std::string, int> counts;
  for (Activity* activity : activities) {
    const std::string written = url_safe(activity->name);
    std::string stem = written.empty() ? url_safe(activity->service_class) : written;
    if (stem.empty()) stem = is_step(activity) ? "step" : "activity";
    int& count = counts.try_emplace(stem, written.empty() ? 0 : 1).first->second;
    activity->name = written;
    while (activity->name.empty() || !taken.insert(activity->name).second) {
      activity->name = fmt::format("{}-{}", stem, ++count);
    }
  }
}

}  // namespace

bool is_bpel_process(const xml::Node& root) {
  // The short form has no targetNamespace, so a file that has one is meant as BPEL.
  return root.name() == "process" &&
         (in_bpel(root) ||
          (root.element().namespace_uri() != xml::qcws_namespace && root.optional("targetNamespace")));
}

Process read_bpel(const xml::Node& root, const std::optional<std::filesystem::path>& base_dir) {
  if (!in_bpel(root)) {
    root.fail(fmt::format(
        "the namespace '{}' is not that of BPEL4WS 1.1, the 2004 draft or WS-BPEL 2.0, which has {}",
        root.element().namespace_uri(), bpel::standard_namespace(bpel::Dialect::v2_0)));
  }
  BpelContext context(root);
  read_extensions(root, context);
  check_vocabulary(root, context.notes);
  if (context.is_abstract) context.notes.unsupported(root.position(), "an abstract process");

  Process process;
  process.name = root.required("name", parse_segment_name);
  std::vector<xml::Node> additions = root.all_children();
  std::erase_if(additions,
                [](const xml::Node& node) { return node.element().namespace_uri() != xml::qcws_namespace; });
  if (const auto node = at_most_one(additions, "requirements"))
    process.requirements = read_requirements(*node);

  bpel::Header header{.dialect = context.dialect,
                      .target_namespace = BpelContext::optional(root, "targetNamespace")};
  for (const xml::Node& node : bpel_children(root, {"import"})) {
    header.imports.push_back({BpelContext::optional(node, "namespace"),
                              BpelContext::optional(node, "location"),
                              BpelContext::optional(node, "importType"), node.position()});
    if (base_dir) check_import(header.imports.back(), *base_dir, context.notes);
  }

  LinkTable links;
  process.body = BpelTreeReader(context, links).read_process(root);
  make_names_unique(process.body);
  number_activities(process);
  links.finish(process);

  header.link_count = links.size();
  header.obstacles = context.notes.obstacles();
  process.bpel = std::make_shared<const bpel::Header>(std::move(header));
  process.warnings = context.notes.warnings();
  return process;
}

}  // namespace qcws::formats
