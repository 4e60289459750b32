#include "engine/leases/post.h"

#include <algorithm>

#include <fmt/core.h>

#include "broker/identifier.h"
#include "broker/packing.h"
#include "net/log.h"
#include "store/database.h"

namespace qcws::engine {
namespace {

enum class Verdict { answered, ended, bad_input, failed };

constexpr Duration quickest_look = std::chrono::milliseconds(4);
constexpr Duration slowest_look = std::chrono::milliseconds(100);

}  // namespace

net::Task<std::optional<std::string>> LeasePost::ask(Question question) {
  const std::string id = broker::new_identifier();
  const std::string content = broker::packed(question.kind, std::exchange(question.content, {}));
  auto send = [&](store::sql::Connection& connection) {
    return connection.run(
        "INSERT INTO lease_errands SELECT $1, id, $3, '', $4, NULL FROM leases WHERE id = $2", id,
        question.lease, cluster_.term().id, store::sql::Blob{content});
  };
  std::optional<std::string> answer;
  std::exception_ptr error;
  try {
    if (co_await cluster_.database().write(send) == 0) co_return std::nullopt;
    answer = co_await await_answer(id);
  } catch (const store::StoreError&) {
    error = std::current_exception();
  }
  net::spawn(insist([id](store::sql::Connection& connection) {
    connection.run("DELETE FROM lease_errands WHERE id = $1", id);
  }));
  if (error) std::rethrow_exception(error);
  if (!answer) co_return std::nullopt;

  Verdict verdict = Verdict::failed;
  std::string text;
  broker::Unpacker{*answer}(verdict, text);
  if (verdict == Verdict::bad_input) throw InputError(text);
  if (verdict == Verdict::failed) throw store::StoreError(text);
  if (verdict == Verdict::ended) co_return std::nullopt;
  co_return text;
}

// Unset if the lease has ended with nobody left to answer.
net::Task<std::optional<std::string>> LeasePost::await_answer(const std::string& id) {
  std::optional<std::string> answer;
  bool is_lost = false;  // cleared away, as those of dead senders are
  auto look = [&](store::sql::Connection& connection) {
    bool may_come = false;
    is_lost = true;
    const auto read = [&](const store::sql::Row& row) {
      if (!row.is_null(0)) answer = row.bytes(0);
      is_lost = false;
      may_come = !answer && row.number(1) > 0;
    };
    connection.query(
        "SELECT answer, (SELECT count(*) FROM leases WHERE id = e.lease) + "
        "(SELECT count(*) FROM brokers WHERE id = e.runner AND heir = '') FROM lease_errands e WHERE id = $1",
        read, id);
    return may_come;
  };
  const net::TimePoint start = net::Clock::now();
  for (net::TimePoint last_look = start;;) {
    const auto waited = net::time_since(start);
    co_await net::sleep_for(std::clamp(waited / 20, quickest_look, slowest_look));
    try {
      if (!co_await cluster_.database().read(look)) break;
      last_look = net::Clock::now();
    } catch (const store::StoreError&) {
      if (net::Clock::now() - last_look > cluster_.timeout()) throw;
    }
  }
  if (is_lost)
    throw store::StoreError(
        "this broker was cut off from its database; the request may have been carried out");
  co_return answer;
}

net::Task<void> LeasePost::collect() {
  const broker::Term& term = cluster_.term();
  auto list = [&](store::sql::Connection& connection) {
    std::vector<Letter> letters;
    const auto keep = [&](const store::sql::Row& row) {
      letters.push_back({row.bytes(0), row.bytes(1), row.bytes(2)});
    };
    connection.query(
        "SELECT e.id, e.lease, e.runner FROM lease_errands e JOIN leases l ON l.id = e.lease "
        "WHERE l.broker = $1 AND e.answer IS NULL ORDER BY e.id",
        keep, term.id);
    return letters;
  };
  std::vector<Letter> letters = co_await cluster_.database().read(list);
  for (Letter& letter : letters) {
    if (is_here_(letter.lease) && running_.insert(letter.id).second)
      net::spawn(run(std::move(letter), term, background_.begin()));
  }
}

net::Task<void> LeasePost::run(Letter letter, const broker::Term& term,
                               [[maybe_unused]] broker::Background::Token token) {
  auto take = [&](store::sql::Connection& connection) {
    std::optional<std::string> question;
    const auto keep = [&](const store::sql::Row& row) { question = row.bytes(0); };
    connection.query(
        "UPDATE lease_errands SET runner = $2 WHERE id = $1 AND runner = $3 AND answer IS NULL RETURNING "
        "question",
        keep, letter.id, term.id, letter.runner);
    return question;
  };
  std::optional<std::string> question;
  try {
    question = co_await cluster_.database().write(take);
  } catch (const store::StoreError& error) {
    log::about({letter.lease}, log::Level::debug, "a request on the lease must wait: {}", error.what());
  }
  if (question) {
    const std::string answer = co_await answer_to(letter, std::move(*question), term);
    const std::function<void(store::sql::Connection&)> reply = [&](store::sql::Connection& connection) {
      connection.run("UPDATE lease_errands SET answer = $3, question = $4 WHERE id = $1 AND runner = $2",
                     letter.id, term.id, store::sql::Blob{answer}, store::sql::Blob{""});
    };
    co_await insist(reply);
  }
  running_.erase(letter.id);
}

net::Task<std::string> LeasePost::answer_to(const Letter& letter, std::string question,
                                            const broker::Term& term) {
  try {
    Question asked{letter.lease};
    broker::Unpacker{question}(asked.kind, asked.content);
    if (asked.kind == Kind::call && !letter.runner.empty() && letter.runner != term.id) {
      throw store::StoreError(fmt::format(
          "the broker that had lease '{}' died during the call; GetExecution shows whether it was sent",
          letter.lease));
    }
    auto answering = answerer_(std::move(asked));
    const std::optional<std::string> answer = co_await std::move(answering);
    co_return broker::packed(answer ? Verdict::answered : Verdict::ended, answer.value_or(""));
  } catch (const InputError& error) {
    co_return broker::packed(Verdict::bad_input, std::string_view(error.what()));
  } catch (const std::exception& error) {
    co_return broker::packed(Verdict::failed, std::string_view(error.what()));
  }
}

net::Task<void> LeasePost::insist(std::function<void(store::sql::Connection&)> job) {
  for (;;) {
    try {
      co_await cluster_.database().write(job);
      co_return;
    } catch (const store::StoreError& error) {
      log::debug("a request on a lease cannot be closed yet: {}", error.what());
    }
    co_await net::sleep_for(slowest_look);
  }
}

net::Task<void> LeasePost::forget_dead_senders() {
  auto job = [](store::sql::Connection& connection) {
    connection.run("DELETE FROM lease_errands WHERE sender NOT IN (SELECT id FROM brokers WHERE heir = '')");
  };
  co_await cluster_.database().write(job);
}

}  // namespace qcws::engine
