#include "monitor/evidence.h"

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <boost/json/value_from.hpp>
#include <boost/json/value_to.hpp>

namespace qcws::monitor {
namespace {

template <typename Self, typename Visit>
void for_each_field(Self& evidence, const Visit& visit) {
  visit("calls", evidence.calls);
  visit("samples", evidence.samples);
  visit("operations", evidence.operations);
  visit("unnamed_times", evidence.unnamed_times);
  visit("availability", evidence.availability);
  visit("reliability", evidence.reliability);
}

}  // namespace

std::string to_text(const Evidence& evidence) {
  boost::json::object object;
  for_each_field(evidence,
                 [&](const char* name, const auto& field) { object[name] = boost::json::value_from(field); });
  return boost::json::serialize(object);
}

Evidence evidence_from(std::string_view text) {
  boost::json::parse_options options;
  options.allow_invalid_utf8 = true;  // clients name the operations
  const boost::json::value object = boost::json::parse(text, {}, options);
  Evidence evidence;
  for_each_field(evidence, [&]<typename Field>(const char* name, Field& field) {
    field = boost::json::value_to<Field>(object.at(name));
  });
  return evidence;
}

}  // namespace qcws::monitor
