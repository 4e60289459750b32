#include <filesystem>
#include <iostream>
#include <stdexcept>

#include <boost/algorithm/string/replace.hpp>
#include <fmt/core.h>

#include "cli/commands.h"
#include "cli/option_values.h"
#include "discovery/credentials.h"
#include "formats/catalog_reader.h"
#include "formats/table.h"
#include "uddi/publisher.h"

namespace qcws::cli {
namespace {

uddi::Addresses registry_addresses(const Arguments& arguments) {
  const auto url = [&](std::string_view name) {
    return parsed_option(arguments, name, [](std::string_view text) { return net::parse_url(text).text(); });
  };
  uddi::Addresses addresses = uddi::addresses_beside(url("--registry").value_or(""));
  addresses.publication = url("--publish-url").value_or(addresses.publication);
  addresses.security = url("--security-url").value_or(addresses.security);
  return addresses;
}

uddi::Credentials publisher_credentials(const Arguments& arguments) {
  Registry account;
  account.user = arguments.value("--user").value_or("");
  account.password_file = arguments.value("--password-file").value_or("");
  account.password_variable = arguments.value("--password-env").value_or("");
  if (account.user.empty()) throw InputError("--user: must not be empty");
  if (account.password_file.empty() == account.password_variable.empty()) {
    throw InputError("give exactly one of --password-file and --password-env");
  }
  return discovery::credentials_for(account);
}

uddi::PublishOptions publish_options(const Arguments& arguments) {
  uddi::PublishOptions options;
  options.batch = static_cast<std::size_t>(
      positive_count(arguments, "--batch", static_cast<std::int64_t>(options.batch)));
  options.timeout = positive_value(arguments, "--timeout", parse_duration).value_or(options.timeout);
  options.dry_run = arguments.has("--dry-run");
  return options;
}

void print_published(const uddi::PublishReport& report, const std::string& business, bool dry_run) {
  const auto list = [](std::string_view verb, const std::vector<std::string>& names) {
    for (const std::string& name : names) std::cout << verb << ' ' << formats::printable(name) << '\n';
  };
  list("add", report.added);
  list("update", report.updated);
  list("remove", report.removed);
  std::cout << fmt::format("providers of '{}': {} added, {} updated, {} removed, {} unchanged{}\n",
                           formats::printable(business), report.added.size(), report.updated.size(),
                           report.removed.size(), report.unchanged,
                           dry_run ? " (dry run: nothing was written)" : "");
}

// A registry may quote the request that it refuses.
std::string without_password(const uddi::Error& error, const uddi::Credentials& credentials) {
  std::string message = error.what();
  if (message.starts_with("get_authToken")) boost::replace_all(message, credentials.password, "***");
  return message;
}

int run_publish(const Arguments& arguments) {
  const uddi::Addresses addresses = registry_addresses(arguments);
  const uddi::PublishOptions options = publish_options(arguments);
  const std::filesystem::path file = arguments.value("CATALOG").value_or("");
  const Catalog catalog = formats::read_catalog(file);
  const std::string business = arguments.value("--business").value_or(file.stem().string());
  uddi::Publication publication = uddi::publication_of(catalog, business);
  for (const std::string& warning : publication.warnings) {
    std::cerr << formats::printable(fmt::format("{}: warning: {}", file.string(), warning)) << '\n';
  }
  // Only a catalog that lists no provider at all is taken as the wish to withdraw them.
  if (publication.services.empty() && !publication.warnings.empty()) {
    throw InputError(file.string() + ": none of its providers can be published");
  }

  const uddi::Credentials credentials = publisher_credentials(arguments);
  uddi::Session session(uddi::http_transport(addresses), credentials);
  try {
    const auto report = net::run_blocking(uddi::publish(session, std::move(publication), options));
    print_published(report, business, options.dry_run);
  } catch (const uddi::Error& error) {
    throw std::runtime_error(formats::printable(fmt::format("cannot publish at {}: {}", addresses.publication,
                                                            without_password(error, credentials))));
  }
  return exit_done;
}

}  // namespace

Command publish_command() {
  return {
      .name = "publish",
      .summary = "Put a catalog's providers into a UDDI v3 registry, or bring them up to date",
      .example =
          "qcws publish newcomers.xml --registry http://127.0.0.1:8080/uddi/inquiry --user acme "
          "--password-file acme.password",
      .options = {{.name = "CATALOG",
                   .value_name = "FILE",
                   .help = "A catalog file whose classes have a tModel",
                   .required = true},
                  {"--registry", "URL", "The registry's inquiry address", true},
                  {"--publish-url", "URL", "Its publication address, if not /publish beside /inquiry"},
                  {"--security-url", "URL", "Its security address, if not /security beside /inquiry"},
                  {"--user", "NAME", "The publisher", true},
                  {"--password-file", "FILE", "A file that holds the password"},
                  {"--password-env", "VARIABLE", "An environment variable that holds the password"},
                  {"--business", "NAME", "The business that holds the providers (default: the file's name)"},
                  {"--batch", "N", "The most providers in one call (default: 100)"},
                  {"--timeout", "DURATION", "The longest wait for one call (default: 60s)"},
                  {.name = "--dry-run", .help = "Show what would change, and write nothing"}},
      .run = run_publish};
}

}  // namespace qcws::cli
