#include "demo/shipping.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "soap/fault.h"
#include "xml/escape.h"
#include "xml/text.h"

namespace qcws::demo {
namespace {

struct City {
  std::string_view name;
  std::string_view country;
  double latitude;
  double longitude;
  double duty_rate;  // made up
};

constexpr auto cities = std::to_array<City>({{"Rotterdam", "NL", 51.92, 4.48, 0},
                                             {"Lisbon", "PT", 38.72, -9.14, 0},
                                             {"Oslo", "NO", 59.91, 10.75, 0.25},
                                             {"Zurich", "CH", 47.37, 8.54, 0.08},
                                             {"London", "GB", 51.51, -0.13, 0.20},
                                             {"Toronto", "CA", 43.65, -79.38, 0.13},
                                             {"Tokyo", "JP", 35.68, 139.69, 0.10}});
constexpr City warehouse = cities.front();

[[noreturn]] void refuse(std::string reason, std::string detail = {}) {
  throw soap::FaultError(
      {.code = soap::FaultCode::client, .reason = std::move(reason), .detail = std::move(detail)});
}

void expect(xml::Element request, std::string_view uri, std::string_view name) {
  if (!request.is(uri, name)) refuse(fmt::format("expected {} in namespace {}", name, uri));
}

xml::Element field(xml::Element request, std::string_view name) {
  return request.child(request.namespace_uri(), name);
}

double number(std::string_view name, std::string_view text, double least, double most) {
  text = xml::trim(text);
  double value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end() || !(value >= least && value <= most)) {
    refuse(fmt::format("{} must be a number from {} to {}, not '{}'", name, least, most, text));
  }
  return value;
}

// Along a great circle, by the haversine formula.
double kilometres_from_warehouse(double latitude, double longitude) {
  constexpr double earth_radius = 6371;
  constexpr double degree = std::numbers::pi / 180;
  const double north = std::sin((latitude - warehouse.latitude) * degree / 2);
  const double east = std::sin((longitude - warehouse.longitude) * degree / 2);
  const double haversine =
      north * north + std::cos(latitude * degree) * std::cos(warehouse.latitude * degree) * east * east;
  return 2 * earth_radius * std::asin(std::sqrt(std::min(haversine, 1.0)));
}

std::string locate(xml::Element request) {
  expect(request, "urn:example:geocoder", "Locate");
  const std::string address = field(request, "address").text();
  const std::string_view last_part = xml::trim(std::string_view(address).substr(address.rfind(',') + 1));
  std::string known;
  for (const City& city : cities) {
    if (net::equals_ignoring_case(city.name, last_part)) {
      return fmt::format(
          R"(<LocateResponse xmlns="urn:example:geocoder"><city>{}</city><country>{}</country>)"
          "<latitude>{}</latitude><longitude>{}</longitude></LocateResponse>",
          city.name, city.country, city.latitude, city.longitude);
    }
    known += fmt::format("{}{}", known.empty() ? "" : ", ", city.name);
  }
  refuse("the address must end in a comma and one of " + known,
         fmt::format(R"(<UnknownAddress xmlns="urn:example:geocoder"><address>{}</address></UnknownAddress>)",
                     xml::escape_text(address)));
}

std::string rate(xml::Element request) {
  expect(request, "urn:example:freight", "Rate");
  const xml::Element destination = field(request, "destination");
  const double kilometres = kilometres_from_warehouse(
      number("latitude", destination.attribute("latitude").value_or(""), -90, 90),
      number("longitude", destination.attribute("longitude").value_or(""), -180, 180));
  const double kilograms = number("kilograms", field(request, "kilograms").text(), 0, 1000);
  constexpr double handling = 6.5;
  constexpr double per_kilogram_kilometre = 0.0025;
  return fmt::format(R"(<RateResponse xmlns="urn:example:freight">)"
                     "<kilometres>{:.0f}</kilometres><price>{:.2f}</price></RateResponse>",
                     kilometres, handling + per_kilogram_kilometre * kilograms * kilometres);
}

std::string assess(xml::Element request) {
  expect(request, "urn:example:customs", "Assess");
  const std::string country = field(request, "country").text();
  const auto city = std::ranges::find(cities, xml::trim(country), &City::country);
  if (city == cities.end()) refuse(fmt::format("there is no tariff for '{}'", country));
  const double value = number("value", field(request, "value").text(), 0, 1e6);
  return fmt::format(R"(<AssessResponse xmlns="urn:example:customs"><duty>{:.2f}</duty></AssessResponse>)",
                     value * city->duty_rate);
}

}  // namespace

Service service_for(std::string_view service_class) {
  if (service_class == "geocoder") return locate;
  if (service_class == "freight") return rate;
  if (service_class == "customs") return assess;
  throw std::invalid_argument(fmt::format("the demo has no service for class '{}'", service_class));
}

}  // namespace qcws::demo
