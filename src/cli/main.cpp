#include <algorithm>
#include <exception>
#include <iostream>

#include <CLI/CLI.hpp>

#include "cli/commands.h"
#include "model/input_error.h"

namespace qcws::cli {
namespace {

void add_option(CLI::App& parser, const Option& option) {
  if (!option.is_positional() && option.value_name.empty()) {
    parser.add_flag(option.name)->description(option.help)->disable_flag_override();
    return;
  }
  CLI::Option* added = parser.add_option(option.name)->description(option.help);
  added->type_name(option.value_name)->required(option.required);
  if (!option.repeatable) return;
  added->take_all();
  if (added->get_positional()) added->expected(1, -1)->allow_extra_args();
}

void add_command(CLI::App& program, const Command& command) {
  CLI::App& parser = *program.add_subcommand(command.name, command.summary);
  parser.footer("Example:\n  " + command.example);
  for (const Option& option : command.options) add_option(parser, option);
}

Arguments arguments_of(const CLI::App& parser, const Command& command) {
  Arguments arguments;
  for (const Option& option : command.options) {
    const CLI::Option& parsed = *parser.get_option(option.name);
    if (parsed.count() > 0) arguments.given[option.name] = parsed.results();
  }
  return arguments;
}

std::string program_footer() {
  std::string text = "Example:\n  qcws demo\n\nEach command has its own --help.\nExit status:";
  for (std::size_t status = 0; status < exit_meanings.size(); ++status)
    text.append(status == 0 ? " " : ", ")
        .append(std::to_string(status))
        .append(" ")
        .append(exit_meanings[status]);
  return text + ".";
}

int run(int argc, char** argv) {
  std::vector<Command> commands = {with_https_options(plan_command()),
                                   with_https_options(frontier_command()),
                                   check_command(),
                                   init_command(),
                                   serve_command(),
                                   with_https_options(providers_command()),
                                   with_https_options(publish_command()),
                                   user_command(),
                                   migrate_command(),
                                   demo_command()};
  commands.push_back(manpage_command(commands, QCWS_VERSION));
  commands.push_back(completion_command(commands));
  CLI::App program("A QoS broker for SOAP services", "qcws");
  program.set_version_flag("--version", "qcws " QCWS_VERSION);
  program.footer(program_footer());
  program.require_subcommand(0, 1);
  for (const Command& command : commands) add_command(program, command);

  try {
    program.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return program.exit(error) == 0 ? exit_done : exit_bad_input;
  }
  if (program.get_subcommands().empty()) {
    std::cerr << program.help();
    return exit_bad_input;
  }
  const CLI::App& parser = *program.get_subcommands().front();
  const Command& command = *std::ranges::find(commands, parser.get_name(), &Command::name);
  return command.run(arguments_of(parser, command));
}

}  // namespace
}  // namespace qcws::cli

int main(int argc, char** argv) {
  try {
    const int status = qcws::cli::run(argc, argv);
    if (std::cout.flush()) return status;
    std::cerr << "qcws: cannot write to standard output\n";
  } catch (const qcws::InputError& error) {
    std::cerr << error.what() << '\n';
    return qcws::cli::exit_bad_input;
  } catch (const std::exception& error) {
    std::cerr << "qcws: " << error.what() << '\n';
  }
  return qcws::cli::exit_failure;
}
