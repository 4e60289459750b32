#include <iostream>

#include <fmt/format.h>

#include "cli/commands.h"

namespace qcws::cli {
namespace {

constexpr std::string_view manual_opening = R"(.nh
.ad l
.SH NAME
qcws \- a QoS broker for SOAP services
.SH SYNOPSIS
.B qcws
.I command
.RI [ argument ...]
.br
.B qcws
.RI [ command ]
.B \-\-help
.br
.B qcws \-\-version
.SH DESCRIPTION
A catalog lists classes of SOAP services, their providers, and the levels that each offers, with a time and a cost.
A process, in the short form or in BPEL, has steps that call those classes, and limits such as a deadline.
.B qcws
chooses the provider and level of each step that score best within the limits.
It prints that plan, or runs it as a broker, which plans again when a provider is slow or fails.
.PP
A duration has a unit, as in 250us, 40ms, 1.5s or 2min.
A probability is written as 0.999 or 99.9%, and a size as 4096, 512KiB or 16MiB.
.PP
The examples run in a copy of the folder
.IR /usr/share/qcws/examples/shipping .
.SH COMMANDS
)";

constexpr std::string_view manual_closing = R"(.SH SIGNALS
.TP
.BR SIGTERM ", " SIGINT
.B qcws serve
stops accepting, finishes what is under way, releases its slots and exits with 0.
A second signal ends it at once.
.TP
.B SIGHUP
.B qcws serve
reads its catalog, processes and certificates again.
.SH FILES
.B qcws
reads no configuration unless the command line names it.
The package provides these:
.TP
.I /etc/qcws/broker.xml
The configuration that the systemd unit gives to
.BR "qcws serve \-\-config" .
Each element is named like a flag of that command.
.TP
.I /etc/qcws/catalog.xml
The catalog that it names.
.TP
.I /var/lib/qcws
The unit's store.
.TP
.I /usr/share/qcws
The schemas, WSDLs and examples.
.SH SEE ALSO
The manual in
.IR /usr/share/doc/qcws .
)";

std::string roff(std::string_view text) {
  std::string out = text.starts_with('.') ? "\\&" : "";
  for (const char letter : text) {
    if (letter == '-') {
      out += "\\-";
    } else if (letter == '\\') {
      out += "\\e";
    } else if (letter == '\'') {
      out += "\\(aq";
    } else if (letter == '`') {
      out += "\\(ga";
    } else {
      out += letter;
    }
  }
  return out;
}

std::string roff_usage(const Option& option) {
  if (option.is_positional()) return fmt::format("\\fI{}\\fR{}", option.name, option.repeatable ? "..." : "");
  const std::string flag = fmt::format("\\fB{}\\fR", roff(option.name));
  return option.value_name.empty() ? flag : fmt::format("{} \\fI{}\\fR", flag, roff(option.value_name));
}

// Continued as in a shell, since an example's lines are not filled.
std::string roff_example(std::string_view example) {
  constexpr std::size_t widest = 62;
  std::string out;
  while (example.size() > widest) {
    const std::size_t end = example.rfind(" --", widest);
    if (end == std::string_view::npos || end == 0) break;
    out += roff(example.substr(0, end)) + " \\e\n ";
    example.remove_prefix(end);
  }
  return out + roff(example);
}

std::string manual_section(const Command& command) {
  std::string usage;
  std::string options;
  bool has_more = false;
  for (const Option& option : command.options) {
    options += fmt::format(".TP\n{}\n{}\n", roff_usage(option), roff(option.help));
    if (option.required) {
      usage += " " + roff_usage(option);
    } else if (option.is_positional()) {
      usage += " [" + roff_usage(option) + "]";
    } else {
      has_more = true;
    }
  }
  return fmt::format(
      ".SS {0}\n\\fBqcws {0}\\fR{1}{2}\n.PP\n{3}.\n{4}.PP\nExample:\n.RS 2\n.EX\n{5}\n.EE\n.RE\n",
      command.name, usage, has_more ? " [\\fIoption\\fR...]" : "", roff(command.summary), options,
      roff_example(command.example));
}

}  // namespace

Command manpage_command(const std::vector<Command>& commands, std::string_view version) {
  const auto print = [&commands, version](const Arguments&) {
    std::cout << fmt::format(".TH QCWS 1 \"\" \"qcws {}\" \"User Commands\"\n", version) << manual_opening;
    for (const Command& command : commands) std::cout << manual_section(command);
    std::cout << ".SH EXIT STATUS\n";
    for (std::size_t status = 0; status < exit_meanings.size(); ++status)
      std::cout << fmt::format(".TP\n.B {}\n{}\n", status, exit_meanings[status]);
    std::cout << manual_closing;
    return exit_done;
  };
  return {.name = "manpage",
          .summary = "Print the man page",
          .example = "qcws manpage | man --local-file -",
          .run = print};
}

}  // namespace qcws::cli
