#include <filesystem>
#include <iostream>

#include "cli/commands.h"
#include "demo/scenes.h"
#include "demo/trouble.h"
#include "net/log.h"
#include "net/signals.h"

namespace qcws::cli {
namespace {

// Those that are built into the program have a copy beside it, where it is installed and in a checkout.
void show_where_files_are(std::ostream& out) {
  std::error_code unknown;
  const std::filesystem::path top =
      std::filesystem::read_symlink("/proc/self/exe", unknown).parent_path().parent_path();
  for (const char* place : {"share/qcws/examples/shipping", "config/examples/shipping"}) {
    if (!std::filesystem::is_directory(top / place, unknown)) continue;
    out << "The files are in " << (top / place).string() << ".\n";
    return;
  }
}

int run_demo(const Arguments& arguments) {
  log::set_level(log::Level::warning);
  net::catch_stop_signals();

  demo::Stage stage;
  demo::show_catalog(stage, std::cout);
  demo::show_deadlines(stage, std::cout);
  demo::show_trouble(stage, std::cout);
  if (arguments.has("--keep")) {
    demo::show_call_to_try(stage, std::cout);
    net::wait_for_stop_signal();
  } else {
    std::cout << '\n';
    show_where_files_are(std::cout);
    std::cout << "Add --keep to send calls of your own.\n";
  }
  return exit_done;
}

}  // namespace

Command demo_command() {
  return {.name = "demo",
          .summary = "Send real requests through a broker to sample providers, all on loopback",
          .example = "qcws demo --keep",
          .options = {{.name = "--keep", .help = "Stay up afterwards, and print a call to try"}},
          .run = run_demo};
}

}  // namespace qcws::cli
