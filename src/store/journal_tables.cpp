#include "store/journal_tables.h"

#include <algorithm>

#include "store/journal_entries.h"

// A key's `expires` is NULL while its request runs. Its `status` is NULL unless it has an answer.

namespace qcws::store::journal {

bool create(sql::Connection& connection, const Row& row) {
  if (!row.request_key.empty() && !tie_key(connection, row)) return false;
  return connection.run(
             "INSERT INTO journals (id, broker, execution, request_key, stands, is_adopted) "
             "VALUES ($1, $2, $3, $4, $5, 0) "
             "ON CONFLICT (id) DO UPDATE SET stands = excluded.stands WHERE journals.broker = "
             "excluded.broker",
             row.id, row.broker, row.execution, row.request_key, row.stands) > 0;
}

bool hold(sql::Connection& connection, const Row& row) {
  return connection.run(
             "UPDATE journals SET stands = CASE WHEN stands = 0 THEN $1 ELSE stands END "
             "WHERE id = $2 AND broker = $3",
             row.stands, row.id, row.broker) > 0;
}

void write_page(sql::Connection& connection, const std::string& id, std::int64_t offset,
                const std::string& lines) {
  connection.send(
      "INSERT INTO journal_pages (journal, position, lines) VALUES ($1, $2, $3) "
      "ON CONFLICT (journal, position) DO UPDATE SET lines = excluded.lines "
      "WHERE length(excluded.lines) > length(journal_pages.lines)",
      id, offset, sql::Blob{lines});
}

void remove(sql::Connection& connection, const std::string& id) {
  connection.send("DELETE FROM journal_pages WHERE journal = $1", id);
  connection.send("DELETE FROM journals WHERE id = $1", id);
}

std::vector<Row> list(sql::Connection& connection) {
  std::vector<Row> rows;
  connection.query("SELECT id, broker, execution, request_key, is_adopted FROM journals",
                   [&](const sql::Row& row) {
                     rows.push_back({.id = row.bytes(0),
                                     .broker = row.bytes(1),
                                     .execution = row.bytes(2),
                                     .request_key = row.bytes(3),
                                     .is_adopted = row.number(4) != 0});
                   });
  return rows;
}

std::optional<Pages> adopt(sql::Connection& connection, Row& row, const std::string& heir,
                           Duration key_time) {
  const std::optional<std::int64_t> stands = connection.number(
      "UPDATE journals SET broker = $1, is_adopted = 1 WHERE id = $2 AND broker = $3 RETURNING stands", heir,
      row.id, row.broker);
  if (!stands) return std::nullopt;
  row.broker = heir;
  row.stands = *stands != 0;
  if (!row.request_key.empty()) {
    connection.send(
        "UPDATE request_keys SET expires = $1 WHERE request_key = $2 AND journal = $3 AND expires IS NULL",
        connection.now() + key_time, row.request_key, row.id);
  }
  Pages pages;
  connection.query(
      "SELECT position, lines FROM journal_pages WHERE journal = $1 ORDER BY position",
      [&](const sql::Row& page) {
        const std::string lines = page.bytes(1);
        pages.lines.resize(static_cast<std::size_t>(std::min(pages.end, page.number(0))));
        pages.lines += lines;
        pages.end = std::ssize(pages.lines);
      },
      row.id);
  return pages;
}

std::optional<FirstRequest> claim_key(sql::Connection& connection, const Row& row,
                                      const std::string& content) {
  for (;;) {
    const std::int64_t claimed = connection.run(
        "INSERT INTO request_keys (request_key, content, broker, journal, execution) "
        "VALUES ($1, $2, $3, $4, '') ON CONFLICT (request_key) DO UPDATE SET journal = excluded.journal "
        "WHERE request_keys.journal = excluded.journal",
        row.request_key, content, row.broker, row.id);
    if (claimed > 0) return std::nullopt;
    if (std::optional<FirstRequest> first = find_key(connection, row.request_key)) return first;
  }
}

std::optional<FirstRequest> find_key(sql::Connection& connection, const std::string& key) {
  std::optional<FirstRequest> first;
  connection.query(
      "SELECT content, execution, expires, status, headers, body FROM request_keys WHERE request_key = $1",
      [&](const sql::Row& row) {
        first = {.content = row.bytes(0), .execution = row.bytes(1)};
        if (row.is_null(2)) return;
        first->state = row.is_null(3) ? FirstRequest::State::interrupted : FirstRequest::State::answered;
        if (row.is_null(3)) return;
        first->answer = {static_cast<int>(row.number(3)), headers_from_json(row.bytes(4)), row.bytes(5)};
      },
      key);
  return first;
}

bool tie_key(sql::Connection& connection, const Row& row) {
  return connection.run("UPDATE request_keys SET execution = $1 WHERE request_key = $2 AND journal = $3",
                        row.execution, row.request_key, row.id) > 0;
}

bool answer_key(sql::Connection& connection, const Row& row, const net::Response& answer, Duration key_time) {
  const std::string headers = headers_to_json(answer.headers);
  return connection.run(
             "UPDATE request_keys SET expires = $1, status = $2, headers = $3, body = $4 "
             "WHERE request_key = $5 AND journal = $6 AND (expires IS NULL OR status IS NOT NULL)",
             connection.now() + key_time, answer.status, sql::Blob{headers}, sql::Blob{answer.body},
             row.request_key, row.id) > 0;
}

void release_key(sql::Connection& connection, const Row& row) {
  connection.send("DELETE FROM request_keys WHERE request_key = $1 AND journal = $2", row.request_key,
                  row.id);
}

std::vector<std::string> brokers_with_loose_keys(sql::Connection& connection) {
  std::vector<std::string> brokers;
  connection.query(
      "SELECT DISTINCT broker FROM request_keys "
      "WHERE expires IS NULL AND journal NOT IN (SELECT id FROM journals)",
      [&](const sql::Row& row) { brokers.push_back(row.bytes(0)); });
  return brokers;
}

void settle_loose_keys(sql::Connection& connection, const std::string& broker, Duration key_time) {
  connection.send(
      "UPDATE request_keys SET expires = $1 WHERE expires IS NULL AND execution <> '' AND broker = $2 "
      "AND journal NOT IN (SELECT id FROM journals)",
      connection.now() + key_time, broker);
  connection.send("DELETE FROM request_keys WHERE expires IS NULL AND execution = '' AND broker = $1",
                  broker);
}

bool has_expired_keys(sql::Connection& connection) {
  return connection.number("SELECT expires FROM request_keys WHERE expires < $1 LIMIT 1", connection.now())
      .has_value();
}

void remove_expired_keys(sql::Connection& connection) {
  connection.send(
      "DELETE FROM request_keys WHERE expires < $1 AND request_key IN "
      "(SELECT request_key FROM request_keys WHERE expires < $1 LIMIT 1000)",
      connection.now());
}

}  // namespace qcws::store::journal
