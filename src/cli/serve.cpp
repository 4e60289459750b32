#include "api/application.h"
#include "cli/commands.h"
#include "cli/configuration.h"
#include "net/log.h"
#include "net/signals.h"

namespace qcws::cli {
namespace {

int serve(const Arguments& arguments) {
  const Configuration configuration = read_configuration(arguments);
  log::set_level(configuration.log_level);
  net::catch_hangup_signal();

  const api::Application application(configuration.application);
  net::wait_for_stop_signal([&] { application.reload(); });
  log::info("stopping");
  return exit_done;
}

}  // namespace

Command serve_command() {
  return {
      .name = "serve",
      .summary = "Run the broker",
      .example = "qcws serve --listen 127.0.0.1:8080 --catalog catalog.xml --process quote.xml --data data",
      .options = configuration_options(),
      .run = serve};
}

}  // namespace qcws::cli
