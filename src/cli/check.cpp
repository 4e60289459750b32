#include <algorithm>
#include <iostream>

#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>
#include <fmt/core.h>

#include "app/startup.h"
#include "cli/commands.h"
#include "cli/configuration.h"
#include "cli/format_option.h"
#include "formats/bpel/syntax.h"
#include "formats/catalog_reader.h"
#include "formats/process_reader.h"
#include "formats/table.h"
#include "xml/descriptor.h"
#include "xml/file.h"

namespace qcws::cli {
namespace {

// What a valid file holds.
struct Findings {
  std::string summary;
  std::string parts_name;
  boost::json::array parts;
  std::vector<std::string> warnings;
  std::vector<std::string> placed_warnings;  // each begins with its place
  std::vector<std::string> obstacles;        // to running a BPEL process; each begins with its place
};

std::string counted(std::size_t count, std::string_view one, std::string_view many) {
  return fmt::format("{} {}", count, count == 1 ? one : many);
}

bool can_have_levels(const ServiceClass& service_class) {
  return !service_class.tmodel.empty() ||
         std::ranges::any_of(service_class.providers, [](const Provider& provider) {
           return !provider.levels.empty() || !provider.qos.empty();
         });
}

Findings check_catalog(const Catalog& catalog) {
  Findings findings{"a catalog with " + counted(catalog.classes.size(), "class", "classes"), "classes"};
  for (const ServiceClass& service_class : catalog.classes) {
    findings.parts.emplace_back(boost::json::object{{"name", service_class.name}});
    if (!can_have_levels(service_class)) {
      findings.warnings.push_back("class '" + service_class.name + "' has no levels, and no source of any");
    }
  }
  return findings;
}

std::string describe_obstacle(const bpel::Obstacle& obstacle) {
  const bool is_long = obstacle.kind == bpel::Obstacle::Kind::long_running;
  return InputError(obstacle.position,
                    fmt::format("note: {} is {}, so the process can be planned and leased, but not run",
                                obstacle.construct, is_long ? "long-running" : "not supported"))
      .what();
}

Findings check_process(const Process& process, const std::optional<Catalog>& catalog) {
  if (catalog) formats::check_against(process, *catalog);
  Findings findings{.parts_name = "steps", .placed_warnings = process.warnings};
  if (process.bpel) {
    std::ranges::transform(process.bpel->obstacles, std::back_inserter(findings.obstacles),
                           describe_obstacle);
  }
  for_each_activity(process.body, [&](const Activity& step) {
    if (step.kind != Activity::Kind::invoke) return;
    findings.parts.emplace_back(boost::json::object{{"name", step.name}, {"class", step.service_class}});
    if (catalog && !can_have_levels(*catalog->find_class(step.service_class))) {
      findings.warnings.push_back("step '" + step.name + "' can never have a candidate: class '" +
                                  step.service_class + "' has no levels");
    }
  });
  findings.summary = "a process with " + counted(findings.parts.size(), "step", "steps");
  return findings;
}

Findings check_configuration(const std::string& file) {
  const Configuration configuration = read_configuration({{{"--config", {file}}}});
  std::vector<std::string> warnings;
  const log::Diversion diversion([&](std::string_view message) { warnings.emplace_back(message); });
  const app::Checked checked = app::check_settings(configuration.application);

  Findings findings = check_catalog(checked.catalog);
  findings.summary =
      fmt::format("a configuration with {} and {}", counted(findings.parts.size(), "class", "classes"),
                  counted(checked.processes, "process", "processes"));
  findings.warnings.insert(findings.warnings.begin(), warnings.begin(), warnings.end());
  return findings;
}

Findings check_file(const std::string& file, const std::optional<Catalog>& catalog) {
  std::string kind;
  xml::Descriptor::read_in_parts(xml::read_file(file), file, [&](const xml::Descriptor& first_part) {
    const xml::Node root = first_part.root();
    kind = root.name();
    if (kind != "catalog" && kind != "process" && kind != "broker")
      root.fail(fmt::format("expected <catalog> or <process>, or a configuration's <broker>, but found <{}>",
                            kind));
    return false;
  });
  if (kind == "broker") return check_configuration(file);
  if (kind == "catalog") return check_catalog(formats::read_catalog(file));
  return check_process(formats::read_process(file), catalog);
}

void print_text(const std::string& file, const Findings& findings) {
  for (const std::string& warning : findings.placed_warnings)
    std::cerr << formats::printable(warning) << '\n';
  if (!findings.obstacles.empty()) std::cerr << formats::printable(findings.obstacles.front()) << '\n';
  for (const std::string& warning : findings.warnings) {
    std::cerr << formats::printable(fmt::format("{}: warning: {}", file, warning)) << '\n';
  }
  std::cout << formats::printable(file) << ": ok, " << findings.summary << '\n';
}

void print_json(const std::string& file, const Findings& findings) {
  boost::json::object result;
  result["file"] = formats::printable(file);
  result[findings.parts_name] = findings.parts;
  boost::json::array& warnings = result["warnings"].emplace_array();
  for (const std::string& warning : findings.placed_warnings)
    warnings.emplace_back(formats::printable(warning));
  for (const std::string& warning : findings.warnings) warnings.emplace_back(formats::printable(warning));
  for (const std::string& obstacle : findings.obstacles) {
    result.emplace("obstacles", boost::json::array())
        .first->value()
        .as_array()
        .emplace_back(formats::printable(obstacle));
  }
  std::cout << boost::json::serialize(result) << '\n';
}

int run_check(const Arguments& arguments) {
  const auto print = wants_json(arguments, "text") ? print_json : print_text;
  if (!arguments.has("FILE") && !arguments.has("--config"))
    throw InputError("give a FILE to check, or --config FILE");
  std::optional<Catalog> catalog;
  if (const auto path = arguments.value("--catalog")) catalog = formats::read_catalog(*path);
  int status = exit_done;
  const auto report = [&](const std::string& file, const auto& check) {
    try {
      print(file, check());
    } catch (const InputError& error) {
      std::cerr << error.what() << '\n';
      status = exit_bad_input;
    }
    work_limits = {};  // a configuration sets them
  };
  if (const auto file = arguments.value("--config"))
    report(*file, [&] { return check_configuration(*file); });
  for (const std::string& file : arguments.values("FILE"))
    report(file, [&] { return check_file(file, catalog); });
  return status;
}

}  // namespace

Command check_command() {
  return {
      .name = "check",
      .summary = "Validate catalogs, processes and a broker's configuration",
      .example = "qcws check quote.xml --catalog catalog.xml",
      .options = {{.name = "FILE", .help = "Catalog, process or configuration files", .repeatable = true},
                  {"--config", "FILE", "Check this configuration, and all that it names, as `serve` would"},
                  {"--catalog", "FILE", "Also check that each process fits this catalog"},
                  {"--format", "text|json", "text by default; json has one line for each file"}},
      .run = run_check};
}

}  // namespace qcws::cli
