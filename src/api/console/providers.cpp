#include <algorithm>
#include <array>
#include <cctype>
#include <limits>
#include <tuple>

#include <fmt/core.h>

#include "api/console/call.h"
#include "net/log.h"
#include "upkeep/drain_keeper.h"

namespace qcws::api {
namespace {

enum class Health { up, slow, out, drained };
constexpr auto health_names = std::to_array<std::string_view>({"up", "slow", "out", "drained"});

// A level's place in a listing. Those without the figure come last.
struct SortKey {
  std::optional<double> figure = 0;
  std::string_view text;
};

struct LevelRow {
  const broker::LiveLevel* live = nullptr;
  const discovery::Origin* origin = nullptr;
  Health health = Health::up;
  SortKey key;

  monitor::Measured measured() const { return live->state->monitor.measured(); }
};

SortKey by_figure(auto figure) {
  return {static_cast<double>(figure)};
}

SortKey by_measured_time(const LevelRow& row) {
  const std::optional<Duration> time = row.measured().mean_time;
  return time ? by_figure(time->count()) : SortKey{std::nullopt};
}

SortKey by_load(const LevelRow& row) {
  const Level& level = *row.live->level;
  if (level.capacity == 0) return by_figure(1);
  return {static_cast<double>(level.load + row.live->slots_in_use()) / static_cast<double>(level.capacity)};
}

struct Ordering {
  std::string_view name;
  SortKey (*key_of)(const LevelRow&);
};

constexpr auto orderings = std::to_array<Ordering>({
    {"name", [](const LevelRow&) { return SortKey(); }},  // which settles every tie
    {"provider", [](const LevelRow& row) { return SortKey{.text = row.live->provider->name}; }},
    {"source", [](const LevelRow& row) { return SortKey{.text = *row.origin->source}; }},
    {"time", [](const LevelRow& row) { return by_figure(row.live->level->time.count()); }},
    {"cost", [](const LevelRow& row) { return by_figure(row.live->level->cost); }},
    {"measured_time", by_measured_time},
    {"calls", [](const LevelRow& row) { return by_figure(row.live->state->monitor.calls()); }},
    {"availability", [](const LevelRow& row) { return SortKey{row.measured().availability}; }},
    {"reliability", [](const LevelRow& row) { return SortKey{row.measured().reliability}; }},
    {"load", by_load},
    {"health", [](const LevelRow& row) { return by_figure(static_cast<int>(row.health)); }},
});

Health health_of(const broker::LiveLevel& level, net::TimePoint now) {
  if (level.is_drained()) return Health::drained;
  if (!level.in_service()) return Health::out;
  const std::optional<Duration> time = level.estimate("", now).time;
  return time && monitor::is_slow(*time, level.promised_time) ? Health::slow : Health::up;
}

bool mentions(std::string_view text, std::string_view part) {
  const auto same_letter = [](unsigned char left, unsigned char right) {
    return std::tolower(left) == std::tolower(right);
  };
  return std::search(text.begin(), text.end(), part.begin(), part.end(), same_letter) != text.end();
}

struct LevelQuery {
  std::optional<std::string> search;
  std::optional<std::string> service_class;
  std::optional<std::size_t> health;
  const Ordering* ordering = nullptr;
  bool is_descending = false;
  Page page;

  bool admits(const LevelRow& row) const {
    const broker::LiveLevel& live = *row.live;
    if (service_class && live.service_class->name != *service_class) return false;
    if (health && static_cast<std::size_t>(row.health) != *health) return false;
    return !search || mentions(live.service_class->name, *search) || mentions(live.provider->name, *search) ||
           mentions(live.level->name, *search) || mentions(*row.origin->source, *search);
  }

  bool comes_before(const LevelRow& left, const LevelRow& right) const {
    if (left.key.figure.has_value() != right.key.figure.has_value()) return left.key.figure.has_value();
    const auto rank = [](const LevelRow& row) {
      return std::tie(row.key.figure, row.key.text, row.live->service_class->name, row.live->provider->name,
                      row.live->level->name);
    };
    return is_descending ? rank(right) < rank(left) : rank(left) < rank(right);
  }
};

LevelQuery read_level_query(const ConsoleCall& call) {
  std::vector<std::string_view> sorts;
  sorts.reserve(orderings.size());
  for (const Ordering& ordering : orderings) sorts.push_back(ordering.name);
  return {.search = call.text("search"),
          .service_class = call.text("class"),
          .health = call.choice("health", {health_names.begin(), health_names.end()}),
          .ordering = &orderings.at(call.choice("sort", sorts).value_or(0)),
          .is_descending = call.choice("order", {"asc", "desc"}) == 1U,
          .page = call.page(std::numeric_limits<std::uint32_t>::max())};
}

boost::json::value json_share(std::optional<double> share) {
  return share ? boost::json::value(*share) : boost::json::value();
}

boost::json::object row_json(const LevelRow& row) {
  const Level& level = *row.live->level;
  const monitor::Measured measured = row.measured();
  boost::json::value capacity;
  if (level.capacity != unlimited_capacity) capacity = level.capacity;
  return {{"class", json_text(row.live->service_class->name)},
          {"provider", json_text(row.live->provider->name)},
          {"level", json_text(level.name)},
          {"source", json_text(*row.origin->source)},
          {"assumed", row.origin->time_assumed || row.origin->cost_assumed},
          {"declared", boost::json::object{{"time_ms", json_time(level.time)},
                                           {"cost", to_units(level.cost)},
                                           {"capacity", capacity},
                                           {"load", level.load},
                                           {"availability", level.availability},
                                           {"reliability", level.reliability}}},
          {"measured", boost::json::object{{"calls", measured.calls},
                                           {"mean_time_ms", json_time(measured.mean_time)},
                                           {"p95_time_ms", json_time(measured.p95_time)},
                                           {"availability", json_share(measured.availability)},
                                           {"reliability", json_share(measured.reliability)}}},
          {"slots_in_use", row.live->slots_in_use()},
          {"in_service", row.live->in_service()},
          {"drained", row.health == Health::drained},
          {"health", health_names.at(static_cast<std::size_t>(row.health))}};
}

std::string list_levels(const broker::LiveCatalog& catalog, const LevelQuery& query) {
  const net::TimePoint now = net::Clock::now();
  std::array<std::size_t, health_names.size()> by_health{};
  std::vector<LevelRow> rows;
  for (std::size_t i = 0; i < catalog.levels().size(); ++i) {
    const broker::LiveLevel& level = catalog.levels()[i];
    LevelRow row{&level, &catalog.snapshot().origins.at(i), health_of(level, now)};
    ++by_health.at(static_cast<std::size_t>(row.health));
    if (!query.admits(row)) continue;
    row.key = query.ordering->key_of(row);
    rows.push_back(row);
  }
  const std::size_t end = std::min(query.page.end(), rows.size());
  std::partial_sort(
      rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(end), rows.end(),
      [&](const LevelRow& left, const LevelRow& right) { return query.comes_before(left, right); });

  boost::json::object health;
  for (std::size_t i = 0; i < by_health.size(); ++i) health[health_names.at(i)] = by_health.at(i);
  boost::json::array levels;
  for (std::size_t i = query.page.offset; i < end; ++i) levels.push_back(row_json(rows[i]));
  return boost::json::serialize(boost::json::object{{"total", catalog.levels().size()},
                                                    {"matching", rows.size()},
                                                    {"offset", query.page.offset},
                                                    {"health", std::move(health)},
                                                    {"levels", std::move(levels)}});
}

// A provider among the others of its class.
struct Standing {
  bool is_listed = false;
  std::int64_t slots_in_use = 0;
  std::size_t providers_left = 0;
};

Standing standing_of(const broker::LiveCatalog& catalog, const std::string& class_name,
                     const std::string& provider) {
  const ServiceClass* service_class = catalog.catalog().find_class(class_name);
  if (service_class == nullptr) return {};
  Standing standing{.is_listed = std::ranges::count(service_class->providers, provider, &Provider::name) > 0};
  for (const broker::LiveLevel& level : catalog.levels()) {
    if (level.service_class != service_class) continue;
    if (level.provider->name == provider) standing.slots_in_use += level.slots_in_use();
    if (level.index.level == 0 && !level.is_drained()) ++standing.providers_left;
  }
  return standing;
}

}  // namespace

net::Task<std::string> show_providers(const ConsoleCall& call) {
  const LevelQuery query = read_level_query(call);
  auto list = [&] { return list_levels(*call.context.broker.live_catalog(), query); };
  co_return co_await console_workers().run(list);
}

net::Task<std::string> change_drain(const ConsoleCall& call) {
  const std::string service_class = call.required("class");
  const std::string provider = call.required("provider");
  const bool drained = call.request.method == "PUT";
  const broker::Broker& broker = call.context.broker;
  const auto catalog = broker.live_catalog();
  // One that was drained may have left the catalog since.
  if (!standing_of(*catalog, service_class, provider).is_listed &&
      !broker.is_drained(service_class, provider))
    throw HttpError(404,
                    fmt::format("the catalog has no provider '{}' in a class '{}'", provider, service_class));

  auto changing = call.context.drains.set(service_class, provider, drained);
  co_await std::move(changing);
  log::info("{}/{} was {} by {}", service_class, provider, drained ? "drained" : "put back",
            call.request.caller.empty() ? call.request.peer_address : call.request.caller);

  const Standing standing = standing_of(*catalog, service_class, provider);
  boost::json::object answer;
  answer["class"] = json_text(service_class);
  answer["provider"] = json_text(provider);
  answer["drained"] = drained;
  answer["slots_in_use"] = standing.slots_in_use;
  answer["providers_left"] = standing.providers_left;
  co_return boost::json::serialize(answer);
}

}  // namespace qcws::api
