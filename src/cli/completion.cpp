#include <iostream>

#include <fmt/format.h>

#include "cli/commands.h"

namespace qcws::cli {
namespace {

// It needs nothing from the bash-completion package.
constexpr std::string_view completion_script = R"sh(
# Offers what the name of a value stands for: files, folders, or the words in lower case between its bars.
_qcws_offer() {
  local kinds="|$1|" current=$2
  if [[ $kinds == *"|FILE|"* ]]; then
    compopt -o filenames -o default 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -f -- "$current")
  elif [[ $kinds == *"|DIR|"* ]]; then
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -d -- "$current")
  elif [[ $1 == "${1,,}" ]]; then
    mapfile -t COMPREPLY < <(compgen -W "${1//|/ }" -- "$current")
  fi
}

_qcws() {
  local current=${COMP_WORDS[COMP_CWORD]} pending='' given=0 word i
  local -a positionals=()
  local -A flags=()
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    _qcws_describe ''
    _qcws_offer "${positionals[0]}" "$current"
    return
  fi
  _qcws_describe "${COMP_WORDS[1]}"
  # Bash makes words of their own of the = in --flag=value, and of the : in an address.
  for ((i = 2; i < COMP_CWORD; i++)); do
    word=${COMP_WORDS[i]}
    if [[ $word == : ]]; then
      pending=URL
    elif [[ $word == -* ]]; then
      pending=${flags[$word]-}
    elif [[ $word != = ]]; then
      [[ -n $pending ]] || given=$((given + 1))
      pending=
    fi
  done
  [[ $current != = ]] || current=
  if [[ -n $pending ]]; then
    _qcws_offer "$pending" "$current"
  elif [[ $current != -* && ${positionals[*]} == *... ]]; then
    _qcws_offer "${positionals[-1]%...}" "$current"
  elif [[ $current != -* ]] && ((given < ${#positionals[@]})); then
    _qcws_offer "${positionals[given]}" "$current"
  else
    _qcws_offer "--help ${!flags[*]}" "$current"
  fi
}

complete -F _qcws qcws
)sh";

std::string completion_case(const Command& command) {
  std::string positionals;
  std::string flags;
  for (const Option& option : command.options) {
    if (option.is_positional()) {
      positionals += fmt::format(" '{}{}'", option.value_name.empty() ? option.name : option.value_name,
                                 option.repeatable ? "..." : "");
    } else {
      flags += fmt::format("\n        [{}]='{}'", option.name, option.value_name);
    }
  }
  return fmt::format("    {})\n      positionals=({} )\n      flags=({}\n      ) ;;\n", command.name,
                     positionals, flags);
}

}  // namespace

Command completion_command(const std::vector<Command>& commands) {
  const auto print = [&commands](const Arguments&) {
    std::cout << "# shellcheck shell=bash\n# Completion for qcws, as `qcws completion` prints it.\n\n"
                 "_qcws_describe() {\n  case $1 in\n    '') positionals=('--help|--version";
    for (const Command& command : commands) std::cout << '|' << command.name;
    std::cout << "') ;;\n";
    for (const Command& command : commands) std::cout << completion_case(command);
    std::cout << "  esac\n}\n" << completion_script;
    return exit_done;
  };
  return {.name = "completion",
          .summary = "Print the script that completes commands, flags and values in bash",
          .example = "source <(qcws completion)",
          .run = print};
}

}  // namespace qcws::cli
