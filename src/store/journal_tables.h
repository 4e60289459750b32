#pragma once

// The journals of running executions, and the keys of requests that may be repeated, inside a transaction.
//
// A journal belongs to one broker, and each write checks that under the row's lock. So a broker that was
// taken for dead can write no further intent once another has adopted its journal, and sends nothing more.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "net/message.h"
#include "store/sql.h"

namespace qcws::store::journal {

struct Row {
  std::string id;
  std::string broker;
  std::string execution;
  std::string request_key;  // empty if the request had none
  bool stands = false;      // its client has been told of success, so only debts that are due may be paid
  bool is_adopted = false;
};

// These two give false, and change nothing, if another broker has taken over. `create` may be repeated.
bool create(sql::Connection& connection, const Row& row);
bool hold(sql::Connection& connection, const Row& row);

// `offset` counts the bytes before `lines`. Pages may overlap.
void write_page(sql::Connection& connection, const std::string& id, std::int64_t offset,
                const std::string& lines);
void remove(sql::Connection& connection, const std::string& id);

std::vector<Row> list(sql::Connection& connection);

struct Pages {
  std::string lines;
  std::int64_t end = 0;  // the offset of the next
};

// Gives the journal to `heir`, updates `row`, and settles its key as interrupted unless it has an answer.
// Unset if it is no longer as `row` says.
std::optional<Pages> adopt(sql::Connection& connection, Row& row, const std::string& heir, Duration key_time);

// What is known of the first request that had a key.
struct FirstRequest {
  enum class State { running, answered, interrupted };

  std::string content;  // its digest
  State state = State::running;
  std::string execution;  // set if it was interrupted
  net::Response answer;
};

// Unset if `row` now has the key.
std::optional<FirstRequest> claim_key(sql::Connection& connection, const Row& row,
                                      const std::string& content);
std::optional<FirstRequest> find_key(sql::Connection& connection, const std::string& key);

// These two give false if `row` has lost the key. Once it is tied to its execution, a crash no longer frees
// it.
bool tie_key(sql::Connection& connection, const Row& row);
bool answer_key(sql::Connection& connection, const Row& row, const net::Response& answer, Duration key_time);
void release_key(sql::Connection& connection, const Row& row);

// Of keys whose requests are running without a journal. Those that are tied are settled as interrupted, and
// the others are freed, since their requests may safely run again.
std::vector<std::string> brokers_with_loose_keys(sql::Connection& connection);
void settle_loose_keys(sql::Connection& connection, const std::string& broker, Duration key_time);

bool has_expired_keys(sql::Connection& connection);
void remove_expired_keys(sql::Connection& connection);  // a limited number at a time

}  // namespace qcws::store::journal
