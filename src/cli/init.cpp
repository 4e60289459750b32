#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <iostream>
#include <map>
#include <system_error>

#include <fmt/format.h>

#include "cli/commands.h"
#include "formats/process_reader.h"
#include "formats/table.h"
#include "xml/escape.h"

namespace qcws::cli {
namespace {

constexpr std::string_view starter_head = R"(<?xml version="1.0" encoding="UTF-8"?>
<!-- Every provider and figure here is a placeholder. Put in your own, and add the providers and levels
     to choose from. To run the process, give each provider an endpoint="http://...". -->
<catalog xmlns="urn:qcws:1">
)";

// A quantity that the process limits must be used by some level.
std::string starter_level(const Requirements& requirements) {
  std::string level = R"(      <level name="standard" time="1ms" cost="0" availability="1" reliability="1")";
  if (requirements.limits.empty()) return level + "/>\n";
  level += ">\n";
  for (const Quantity& limit : requirements.limits) {
    level += fmt::format("        <uses name=\"{}\" amount=\"0\"/>\n", xml::escape_attribute(limit.name));
  }
  return level + "      </level>\n";
}

std::string starter_catalog(const Process& process) {
  std::vector<std::string> classes;
  std::map<std::string, std::vector<std::string>> steps;
  for_each_activity(process.body, [&](const Activity& step) {
    if (step.kind != Activity::Kind::invoke) return;
    if (!steps.contains(step.service_class)) classes.push_back(step.service_class);
    steps[step.service_class].push_back(step.name);
  });
  std::string text(starter_head);
  for (const std::string& name : classes) {
    text += fmt::format(
        "  <class name=\"{}\">\n    <documentation>Steps: {}</documentation>\n"
        "    <provider name=\"placeholder\">\n{}    </provider>\n  </class>\n",
        xml::escape_attribute(name), xml::escape_text(fmt::format("{}", fmt::join(steps[name], ", "))),
        starter_level(process.requirements));
  }
  return text + "</catalog>\n";
}

void write_new_file(const std::string& path, const std::string& text) {
  std::FILE* file = std::fopen(path.c_str(), "wx");
  if (file == nullptr) {
    const int cause = errno;
    throw InputError(Position{path}, cause == EEXIST
                                         ? "exists already, and is left as it is; name another with --output"
                                         : "cannot be written: " + std::generic_category().message(cause));
  }
  const bool is_written = std::fwrite(text.data(), 1, text.size(), file) == text.size();
  if (std::fclose(file) != 0 || !is_written) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + path);
  }
}

int run_init(const Arguments& arguments) {
  const Process process = formats::read_process(*arguments.value("PROCESS"));
  for (const std::string& warning : process.warnings) std::cerr << formats::printable(warning) << '\n';
  if (const std::optional<std::string> path = arguments.value("--output")) {
    write_new_file(*path, starter_catalog(process));
  } else {
    std::cout << starter_catalog(process);
  }
  return exit_done;
}

}  // namespace

Command init_command() {
  return {.name = "init",
          .summary = "Write a starter catalog with the classes of a process",
          .example = "qcws init quote.xml --output starter.xml",
          .options = {{.name = "PROCESS", .value_name = "FILE", .help = "The process file", .required = true},
                      {"--output", "FILE", "A new file to write, in place of standard output"}},
          .run = run_init};
}

}  // namespace qcws::cli
