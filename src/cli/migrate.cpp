#include <iostream>

#include <fmt/core.h>

#include "cli/commands.h"
#include "model/input_error.h"
#include "store/migration.h"
#include "store/postgres_url.h"

namespace qcws::cli {
namespace {

int migrate(const Arguments& arguments) {
  const std::string source = arguments.value("--from").value_or("");
  const std::string target = arguments.value("--to").value_or("");
  if (source.find("://") != std::string::npos) throw InputError("--from: give a folder, not a URL");
  if (!store::is_postgres_url(target)) throw InputError("--to: give a postgresql:// URL");
  for (const auto& [table, rows] : store::migrate(source, target))
    std::cout << fmt::format("{:>10} {}\n", rows, table);
  std::cout << fmt::format("copied to {}\n", store::name_without_secrets(target));
  return exit_done;
}

}  // namespace

Command migrate_command() {
  return {.name = "migrate",
          .summary = "Copy a SQLite store to an empty PostgreSQL database",
          .example = "qcws migrate --from data --to postgresql://qcws@db.example.com/qcws",
          .options = {{"--from", "DIR", "The data folder of a broker that has stopped", true},
                      {"--to", "URL", "The database", true}},
          .run = migrate};
}

}  // namespace qcws::cli
