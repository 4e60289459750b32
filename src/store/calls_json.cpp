#include "store/calls_json.h"

#include <array>
#include <stdexcept>

#include <boost/json/monotonic_resource.hpp>
#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>

namespace qcws::store {
namespace json = boost::json;
namespace {

std::string text_of(const json::object& object, std::string_view name) {
  const json::value* value = object.if_contains(name);
  return value != nullptr ? std::string(value->as_string().subview()) : std::string();
}

std::int64_t number_of(const json::object& object, std::string_view name) {
  const json::value* value = object.if_contains(name);
  return value != nullptr ? value->as_int64() : 0;
}

}  // namespace

std::string calls_to_json(const std::vector<CallRecord>& calls) {
  std::array<unsigned char, 4096> room;
  json::monotonic_resource memory(room.data(), room.size());
  json::array array(&memory);
  array.reserve(calls.size());
  for (const CallRecord& call : calls) {
    json::object& object = array.emplace_back(json::object_kind).get_object();
    object.reserve(12);
    object.emplace("step", call.step);
    object.emplace("class", call.service_class);
    object.emplace("provider", call.provider);
    object.emplace("level", call.level);
    object.emplace("start", call.start.count());
    object.emplace("planned_time", call.planned_time.count());
    object.emplace("actual_time", call.actual_time.count());
    object.emplace("cost", call.cost);
    object.emplace("outcome", name_of(call.outcome));
    if (!call.detail.empty()) object.emplace("detail", call.detail);
    if (call.purpose != Purpose::planned) object.emplace("purpose", name_of(call.purpose));
    if (call.planned_start) object.emplace("planned_start", call.planned_start->count());
    if (const auto& first = call.first_choice) {
      object.emplace("first_choice", json::object({{"provider", first->provider},
                                                   {"level", first->level},
                                                   {"time", first->time.count()},
                                                   {"state", static_cast<int>(first->state)}},
                                                  &memory));
    }
  }
  return json::serialize(array);
}

std::vector<CallRecord> calls_from_json(std::string_view text) {
  json::parse_options options;
  options.allow_invalid_utf8 = true;  // a detail may quote any bytes that a provider sent
  const json::value array = json::parse(text, {}, options);
  std::vector<CallRecord> calls;
  for (const json::value& element : array.as_array()) {
    const json::object& object = element.as_object();
    CallRecord& call = calls.emplace_back();
    call.step = text_of(object, "step");
    call.service_class = text_of(object, "class");
    call.provider = text_of(object, "provider");
    call.level = text_of(object, "level");
    call.start = Duration(number_of(object, "start"));
    call.planned_time = Duration(number_of(object, "planned_time"));
    call.actual_time = Duration(number_of(object, "actual_time"));
    call.cost = number_of(object, "cost");
    call.outcome = parse_outcome(text_of(object, "outcome"));
    call.detail = text_of(object, "detail");
    call.purpose = purpose_named(text_of(object, "purpose")).value_or(Purpose::planned);
    if (object.contains("planned_start")) call.planned_start = Duration(number_of(object, "planned_start"));
    if (const json::value* value = object.if_contains("first_choice")) {
      const json::object& first = value->as_object();
      call.first_choice = {text_of(first, "provider"), text_of(first, "level"),
                           Duration(number_of(first, "time")),
                           static_cast<FirstChoice::State>(number_of(first, "state"))};
    }
  }
  return calls;
}

Outcome parse_outcome(std::string_view name) {
  if (const auto outcome = outcome_named(name)) return *outcome;
  throw std::invalid_argument("'" + std::string(name) + "' is not an outcome");
}

}  // namespace qcws::store
