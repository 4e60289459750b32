#pragma once

// What a journal says, as lines of JSON. A line may be read twice, and a later one about a call replaces an
// earlier one.

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>

#include "model/execution.h"
#include "net/message.h"
#include "net/trace_id.h"

namespace qcws::store::journal {

struct LevelName {
  std::string service_class;
  std::string provider;  // empty if any will do
  std::string level;
};

struct Call {
  CallRecord record;
  std::int64_t pays = 0;  // a debt, which must then never be sent again; 0 for none
};

// A compensation, ready to be sent.
struct Debt {
  std::string step;
  LevelName level;
  std::string address;  // that the process computed; may be empty
  std::string operation;
  bool idempotent = false;
  net::Headers headers;
  std::string body;
};

// What is to become of a debt.
enum class Mark { due, dropped };

// Its calls are the steps of the process, as not run.
std::string head_line(const ExecutionRecord& head, const net::TraceId& trace_id);
std::string call_line(std::int64_t number, const Call& call);
std::string debt_line(std::int64_t id, const Debt& debt);
std::string mark_line(std::int64_t debt, Mark mark);
std::string commitment_line(const std::string& id, const LevelName& level);

struct Contents {
  ExecutionRecord head;
  net::TraceId trace_id;
  std::map<std::int64_t, Call> calls;
  std::map<std::int64_t, Debt> debts;  // neither paid nor dropped; the oldest first
  std::set<std::int64_t> due;
  std::map<std::string, LevelName> commitments;  // by id
};

// Throws a std::exception on damaged text.
Contents read_lines(std::string_view lines);

std::string headers_to_json(const net::Headers& headers);
net::Headers headers_from_json(std::string_view text);

}  // namespace qcws::store::journal
