#pragma once

// What the console's routes share. docs/console-api.md describes the routes.

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>

#include "api/common.h"
#include "net/url.h"
#include "net/workers.h"

namespace qcws::api {

class HttpError : public std::runtime_error {
 public:
  HttpError(int status, const std::string& reason) : std::runtime_error(reason), status_(status) {}

  int status() const { return status_; }

 private:
  int status_;
};

struct Page {
  std::size_t offset = 0;
  std::size_t limit = 0;

  std::size_t end() const { return offset + limit; }
};

// One request. The readers of its parameters take an empty one for a missing one, and throw InputError.
struct ConsoleCall {
  Context& context;
  const net::Request& request;
  const net::Target& target;

  std::optional<std::string> text(std::string_view name) const;
  std::string required(std::string_view name) const;
  std::optional<std::size_t> choice(std::string_view name, const std::vector<std::string_view>& words) const;
  std::optional<std::size_t> count(std::string_view name, std::size_t least, std::size_t most) const;
  std::optional<Duration> milliseconds(std::string_view name) const;
  Page page(std::size_t largest_offset) const;
};

// For work that grows with the catalog or the records, and so must stay off the loops.
net::Workers& console_workers();

// Names and details may hold any bytes, and JSON only UTF-8.
boost::json::value json_text(std::string_view text);

boost::json::value json_time(std::optional<Duration> time);

// To the digits that the page shows: three, or four from a second on.
Duration rounded_for_reading(Duration time);

// Each route gives its JSON, or throws HttpError, InputError or store::StoreError.
net::Task<std::string> show_overview(const ConsoleCall& call);
net::Task<std::string> show_providers(const ConsoleCall& call);
net::Task<std::string> change_drain(const ConsoleCall& call);
net::Task<std::string> show_processes(const ConsoleCall& call);
net::Task<std::string> show_plan(const ConsoleCall& call);
net::Task<std::string> show_frontier(const ConsoleCall& call);
net::Task<std::string> show_executions(const ConsoleCall& call);
net::Task<std::string> show_execution(const ConsoleCall& call);

}  // namespace qcws::api
