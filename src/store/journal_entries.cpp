#include "store/journal_entries.h"

#include <algorithm>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>

#include "store/calls_json.h"

namespace qcws::store::journal {
namespace {

namespace json = boost::json;

std::string line_of(const json::object& entry) {
  return json::serialize(entry) + '\n';
}

json::value parse_bytes(std::string_view text) {
  json::parse_options options;
  options.allow_invalid_utf8 = true;
  return json::parse(text, {}, options);
}

std::string string_in(const json::value& value) {
  return std::string(value.as_string().subview());
}

json::array to_json(const LevelName& name) {
  return {name.service_class, name.provider, name.level};
}

LevelName level_in(const json::value& entry) {
  const json::value& name = entry.at("level");
  return {string_in(name.at(0)), string_in(name.at(1)), string_in(name.at(2))};
}

ExecutionRecord head_in(const json::value& entry) {
  ExecutionRecord head{.id = string_in(entry.at("execution")),
                       .process = string_in(entry.at("process")),
                       .started = std::chrono::sys_time<Duration>(Duration(entry.at("started").as_int64())),
                       .planned_time = Duration(entry.at("planned_time").as_int64()),
                       .planned_cost = entry.at("planned_cost").as_int64(),
                       .calls = calls_from_json(entry.at("steps").as_string()),
                       .caller = string_in(entry.at("caller"))};
  if (const auto* limit = entry.at("max_time").if_int64()) head.max_time = Duration(*limit);
  return head;
}

Debt debt_in(const json::value& entry) {
  return {.step = string_in(entry.at("step")),
          .level = level_in(entry),
          .address = string_in(entry.at("address")),
          .operation = string_in(entry.at("operation")),
          .idempotent = entry.at("idempotent").as_bool(),
          .headers = headers_from_json(entry.at("headers").as_string()),
          .body = string_in(entry.at("body"))};
}

void take_in(const json::value& entry, Contents& contents) {
  const json::object& fields = entry.as_object();
  if (fields.contains("execution")) {
    contents.head = head_in(entry);
    if (const json::value* trace = fields.if_contains("trace"))
      contents.trace_id = net::TraceId(string_in(*trace));
  } else if (const json::value* number = fields.if_contains("call")) {
    contents.calls[number->as_int64()] = {calls_from_json(entry.at("record").as_string()).at(0),
                                          entry.at("pays").as_int64()};
  } else if (const json::value* debt = fields.if_contains("debt")) {
    contents.debts[debt->as_int64()] = debt_in(entry);
  } else if (const json::value* due = fields.if_contains("due")) {
    contents.due.insert(due->as_int64());
  } else if (const json::value* dropped = fields.if_contains("dropped")) {
    contents.debts.erase(dropped->as_int64());
  } else {
    contents.commitments[string_in(entry.at("commitment"))] = level_in(entry);
  }
}

}  // namespace

std::string head_line(const ExecutionRecord& head, const net::TraceId& trace_id) {
  return line_of({{"execution", head.id},
                  {"process", head.process},
                  {"caller", head.caller},
                  {"trace", trace_id.text()},
                  {"started", head.started.time_since_epoch().count()},
                  {"max_time", head.max_time ? json::value(head.max_time->count()) : json::value()},
                  {"planned_time", head.planned_time.count()},
                  {"planned_cost", head.planned_cost},
                  {"steps", calls_to_json(head.calls)}});
}

std::string call_line(std::int64_t number, const Call& call) {
  return line_of({{"call", number}, {"record", calls_to_json({call.record})}, {"pays", call.pays}});
}

std::string debt_line(std::int64_t id, const Debt& debt) {
  return line_of({{"debt", id},
                  {"step", debt.step},
                  {"level", to_json(debt.level)},
                  {"address", debt.address},
                  {"operation", debt.operation},
                  {"idempotent", debt.idempotent},
                  {"headers", headers_to_json(debt.headers)},
                  {"body", debt.body}});
}

std::string mark_line(std::int64_t debt, Mark mark) {
  json::object entry;
  entry[mark == Mark::due ? "due" : "dropped"] = debt;
  return line_of(entry);
}

std::string commitment_line(const std::string& id, const LevelName& level) {
  return line_of({{"commitment", id}, {"level", to_json(level)}});
}

Contents read_lines(std::string_view lines) {
  Contents contents;
  while (!lines.empty()) {
    const std::string_view line = lines.substr(0, lines.find('\n'));
    take_in(parse_bytes(line), contents);
    lines.remove_prefix(std::min(line.size() + 1, lines.size()));
  }
  for (const auto& [number, call] : contents.calls) contents.debts.erase(call.pays);
  return contents;
}

std::string headers_to_json(const net::Headers& headers) {
  json::array pairs;
  for (const net::Header header : headers) pairs.emplace_back(json::array{header.name, header.value});
  return json::serialize(pairs);
}

net::Headers headers_from_json(std::string_view text) {
  net::Headers headers;
  const json::value pairs = parse_bytes(text);
  for (const json::value& pair : pairs.as_array())
    headers.add(pair.at(0).as_string(), pair.at(1).as_string());
  return headers;
}

}  // namespace qcws::store::journal
