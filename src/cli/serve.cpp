#include "app/application.h"
#include "cli/commands.h"
#include "cli/configuration.h"
#include "net/log.h"
#include "net/signals.h"

namespace qcws::cli {
namespace {

void run_until_stopped(const app::Settings& chosen) {
  net::catch_hangup_signal();
  const app::Application application(chosen);
  net::wait_for_stop_signal([&] { application.reload(); });
  log::info("stopping");
}

int serve(const Arguments& arguments) {
  const Configuration configuration = read_configuration(arguments);
  log::set_level(configuration.log_level);
  log::set_format(configuration.log_format);
  try {
    run_until_stopped(configuration.application);
  } catch (const std::exception& error) {
    if (configuration.log_format == log::Format::text) throw;
    const std::string_view cause = error.what();
    log::write(log::Level::error, {}, "{}", fmt::make_format_args(cause));
    return dynamic_cast<const InputError*>(&error) != nullptr ? exit_bad_input : exit_failure;
  }
  log::info("stopped");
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
