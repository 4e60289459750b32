#include "cli/commands.h"
#include "net/tls.h"

namespace qcws::cli {

Command with_https_options(Command command) {
  command.options.insert(
      command.options.end(),
      {{"--trusted-ca", "FILE", "The CAs to trust in https calls, in place of the system's"},
       {"--client-certificate", "FILE", "The certificate to show in https calls"},
       {"--client-key", "FILE", "Its key, if that is in another file"}});
  command.run = [run = std::move(command.run)](const Arguments& arguments) {
    net::use_for_https({.certificate = arguments.value("--client-certificate").value_or(""),
                        .key = arguments.value("--client-key").value_or(""),
                        .ca = arguments.value("--trusted-ca").value_or("")});
    return run(arguments);
  };
  return command;
}

}  // namespace qcws::cli
