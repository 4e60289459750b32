#include "formats/requirements_reader.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "formats/fields.h"
#include "xml/text.h"

namespace qcws::formats {
namespace {

Objective parse_objective(std::string_view text) {
  xml::Names known;
  for (const Objective objective :
       {Objective::utility, Objective::balanced, Objective::cost, Objective::time}) {
    if (name_of(objective) == text) return objective;
    known.push_back(name_of(objective));
  }
  throw std::invalid_argument(xml::unknown_name("value", text, known));
}

Transfer parse_transfer(std::string_view text) {
  if (text == "brokered") return Transfer::brokered;
  if (text == "direct") return Transfer::direct;
  throw std::invalid_argument(xml::unknown_name("value", text, {"brokered", "direct"}));
}

BenefitFunction parse_benefit(std::string_view text) {
  if (text == "exponential") return {BenefitFunction::Kind::exponential, {}};
  if (text == "linear") return {BenefitFunction::Kind::linear, {}};
  if (text.find(':') == std::string_view::npos) {
    throw std::invalid_argument(
        xml::unknown_name("value", text, {"exponential", "linear", "0:0 0.2:0.7 1:1"}));
  }
  std::vector<BenefitFunction::Point> points;
  for (const std::string_view word : xml::split_words(text)) {
    const std::size_t colon = word.find(':');
    if (colon == std::string_view::npos) {
      throw std::invalid_argument(fmt::format("'{}' is not a point, such as 0.2:0.7", word));
    }
    const BenefitFunction::Point point{parse_probability(word.substr(0, colon)),
                                       parse_probability(word.substr(colon + 1))};
    if (!points.empty() &&
        (point.free_share <= points.back().free_share || point.benefit < points.back().benefit)) {
      throw std::invalid_argument(fmt::format("the points must increase, and '{}' does not", word));
    }
    points.push_back(point);
  }
  if (points.size() < 2) throw std::invalid_argument("needs at least two points");
  return {BenefitFunction::Kind::points, std::move(points)};
}

// One attribute of `requirements`, which is also a query parameter.
struct Setting {
  std::string_view name;
  void (*set)(Requirements&, std::string_view);
};

template <auto Member, auto Parse>
void assign(Requirements& requirements, std::string_view text) {
  requirements.*Member = Parse(text);
}

constexpr std::array<Setting, 7> settings{{
    {"maxTime", assign<&Requirements::max_time, parse_duration>},
    {"maxCost", assign<&Requirements::max_cost, parse_amount>},
    {"minAvailability", assign<&Requirements::min_availability, parse_probability>},
    {"minReliability", assign<&Requirements::min_reliability, parse_probability>},
    {"objective", assign<&Requirements::objective, parse_objective>},
    {"benefit", assign<&Requirements::benefit, parse_benefit>},
    {"transfer", assign<&Requirements::transfer, parse_transfer>},
}};

xml::Names setting_names() {
  xml::Names names;
  for (const Setting& setting : settings) names.push_back(setting.name);
  return names;
}

Weights read_weights(const xml::Node& node) {
  expect_leaf(node, {"benefit", "cost", "availability", "reliability"});
  bool any_given = false;
  const auto weight = [&](std::string_view name) {
    const std::optional<double> value = node.optional(name, parse_number);
    any_given = any_given || value.has_value();
    return value.value_or(0);
  };
  const Weights weights{weight("benefit"), weight("cost"), weight("availability"), weight("reliability")};
  if (!any_given) return {};
  const double total = weights.benefit + weights.cost + weights.availability + weights.reliability;
  if (total == 0) node.fail("at least one weight must be more than 0");
  if (!std::isfinite(total)) node.fail("the weights are too large");
  return weights;
}

}  // namespace

Requirements read_requirements(const xml::Node& element) {
  element.allow_attributes(setting_names());
  Requirements requirements;
  requirements.position = element.position();
  for (const Setting& setting : settings) {
    element.optional(setting.name, [&](const std::string& text) {
      setting.set(requirements, text);
      return true;
    });
  }
  const std::vector<xml::Node> children = element.children({"weights", "limit"});
  if (const auto weights = at_most_one(children, "weights")) requirements.weights = read_weights(*weights);
  UniqueNames limited;
  for (const xml::Node& child : children) {
    if (child.name() != "limit") continue;
    expect_leaf(child, {"name", "max"});
    std::string name = limited.read(child);
    const Amount most = child.required("max", parse_amount);
    requirements.limits.push_back({std::move(name), most});
  }
  return requirements;
}

Requirements parse_requirements(std::string_view xml_text, const std::string& source) {
  const xml::Descriptor text(xml_text, source);
  return read_requirements(text.root("requirements"));
}

Requirements parse_requirements(const NameValuePairs& values) {
  Requirements requirements;
  std::set<std::string_view> seen;
  for (const auto& [name, value] : values) {
    const auto* setting = std::ranges::find(settings, name, &Setting::name);
    if (setting == settings.end()) throw InputError(xml::unknown_name("requirement", name, setting_names()));
    if (!seen.insert(name).second) throw InputError(name + " is given twice");
    try {
      setting->set(requirements, xml::trim(value));
    } catch (const std::invalid_argument& error) {
      throw InputError(name + ": " + error.what());
    }
  }
  return requirements;
}

}  // namespace qcws::formats
