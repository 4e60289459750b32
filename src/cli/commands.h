#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace qcws::cli {

inline constexpr int exit_done = 0;
inline constexpr int exit_failure = 1;
inline constexpr int exit_bad_input = 2;
inline constexpr int exit_no_plan = 3;
inline constexpr std::array<std::string_view, 4> exit_meanings = {"done", "failure at run time",
                                                                  "bad input or usage", "no plan"};

// Completion goes by the name of a value: it offers files for FILE, folders for DIR, and the words of `a|b`.
struct Option {
  std::string name;          // `--catalog`; a name without dashes, such as `PROCESS`, is positional
  std::string value_name{};  // `FILE`; a dashed option without one is a flag
  std::string help{};
  bool required = false;
  bool repeatable = false;

  bool is_positional() const { return !name.starts_with('-'); }
};

// What the user typed, by Option::name.
struct Arguments {
  std::map<std::string, std::vector<std::string>, std::less<>> given;

  bool has(std::string_view name) const { return given.contains(name); }

  std::vector<std::string> values(std::string_view name) const {
    const auto found = given.find(name);
    return found == given.end() ? std::vector<std::string>() : found->second;
  }

  std::optional<std::string> value(std::string_view name) const {
    const auto found = given.find(name);
    if (found == given.end() || found->second.empty()) return std::nullopt;
    return found->second.back();
  }
};

// A plain description, so that only main.cpp has to compile the command-line parser.
struct Command {
  std::string name;
  std::string summary;
  std::string example;
  std::vector<Option> options;

  // Returns the exit status. An InputError ends in exit_bad_input, any other exception in exit_failure.
  std::function<int(const Arguments&)> run;
};

// Adds the options for calling https: whom to trust, and which certificate to show.
Command with_https_options(Command command);

Command plan_command();
Command frontier_command();
Command check_command();
Command init_command();
Command serve_command();
Command providers_command();
Command publish_command();
Command user_command();
Command migrate_command();
Command demo_command();

// These describe `commands` as it is when they run.
Command manpage_command(const std::vector<Command>& commands, std::string_view version);
Command completion_command(const std::vector<Command>& commands);

}  // namespace qcws::cli
