#include "net/client.h"

#include <future>

#include <gmock/gmock.h>

#include "net/gzip.h"
#include "net/loops.h"
#include "net/raw_socket.h"

namespace qcws::net {
namespace {

using namespace std::chrono_literals;
using Kind = SendError::Kind;
using testing::HasSubstr;

constexpr std::string_view ok = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok";

// The test's own thread plays the provider.
class ClientTest : public testing::Test {
 protected:
  ClientTest() { request.body = "<call/>"; }

  std::future<SendResult> call(SendOptions options = {}) {
    std::promise<SendResult> result;
    std::future<SendResult> future = result.get_future();
    loops.spawn(0, call_and_report(options, std::move(result)));
    return future;
  }

  Task<void> call_and_report(SendOptions options, std::promise<SendResult> result) {
    result.set_value(co_await send(url, request, options));
  }

  RawSocket accept_request() {
    RawSocket connection = listener.accept();
    received = connection.read("<call/>");
    return connection;
  }

  SendResult result_of(std::string_view answer, SendOptions options = {}) {
    listener.listen();
    auto result = call(options);
    accept_request().write(answer);
    return result.get();
  }

  RawSocket pooled_connection() {
    listener.listen();
    auto result = call();
    RawSocket connection = accept_request();
    connection.write(ok);
    EXPECT_EQ(result.get().response.body, "ok");
    return connection;
  }

  static void expect_error(const SendResult& result, Kind kind, bool sent, const std::string& cause) {
    ASSERT_TRUE(result.error);
    EXPECT_EQ(result.error->kind, kind);
    EXPECT_EQ(result.error->sent, sent);
    EXPECT_THAT(result.error->message, HasSubstr(cause));
  }

  RawSocket listener;
  Url url = parse_url("http://127.0.0.1:" + std::to_string(listener.bind()) + "/a b?c");
  Request request;
  std::string received;
  Loops loops{1};
};

TEST_F(ClientTest, WritesItsOwnFraming) {
  request.headers = {{"Transfer-Encoding", "chunked"}, {"host", "broker"}, {"SOAPAction", "a\r\nEvil: 1"}};
  EXPECT_EQ(result_of(ok).response.status, 200);
  EXPECT_EQ(received, "POST /a%20b?c HTTP/1.1\r\nHost: " + url.authority +
                          "\r\nSOAPAction: a  Evil: 1\r\nContent-Length: 7\r\n\r\n<call/>");
}

TEST_F(ClientTest, ReadsEveryFormOfAnswer) {
  const std::string close = "HTTP/1.1 200 OK\r\nConnection: close\r\n";
  const std::vector<std::string> answers = {
      "HTTP/1.0 200 OK\r\n\r\nok",
      "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 102 Processing\r\n\r\n" + close + "\r\nok",
      close + "Transfer-Encoding: chunked\r\n\r\n1\r\no\r\n1\r\nk\r\n0\r\n\r\n",
      close + "Content-Encoding: gzip\r\n\r\n" + gzip("ok"),
  };
  for (const std::string& answer : answers) {
    const SendResult result = result_of(answer);
    EXPECT_FALSE(result.error) << answer;
    EXPECT_EQ(result.response.body, "ok");
    EXPECT_FALSE(result.response.headers.contains("Content-Encoding"));
  }
}

TEST_F(ClientTest, ExpectsNoBodyAfterHead) {
  request.method = "HEAD";
  EXPECT_FALSE(result_of("HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n").error);
}

TEST_F(ClientTest, KnowsWhenNothingWasSent) {
  expect_error(call().get(), Kind::not_sent, false, url.authority);
  expect_error(call({.deadline = Clock::now()}).get(), Kind::timed_out, false, "no time");
}

TEST_F(ClientTest, ReportsBrokenAnswers) {
  expect_error(result_of("", {.safe_to_repeat = true}), Kind::broken, true, "without an answer");
  expect_error(result_of(ok.substr(0, ok.size() - 1)), Kind::broken, true, "in the middle");
  expect_error(result_of("220 mail ready\r\n\r\n"), Kind::broken, true, "not valid HTTP");
  expect_error(result_of(ok, {.body_limit = 1}), Kind::broken, true, "limit of 1 bytes");
}

TEST_F(ClientTest, GivesUpAtTheDeadline) {
  listener.listen();
  const TimePoint deadline = Clock::now() + 1s;
  expect_error(call({.deadline = deadline}).get(), Kind::timed_out, true, "in time");
  EXPECT_GE(Clock::now(), deadline);
}

TEST_F(ClientTest, NoticesThatAnIdleConnectionWasClosed) {
  pooled_connection().close();
  EXPECT_EQ(result_of(ok).response.body, "ok");
}

TEST_F(ClientTest, RepeatsASafeCallOnceWhenAReusedConnectionDies) {
  RawSocket reused = pooled_connection();
  auto result = call({.safe_to_repeat = true});
  const std::string first = reused.read("<call/>");
  reused.close();
  accept_request().write(ok);
  EXPECT_EQ(received, first);
  EXPECT_EQ(result.get().response.body, "ok");
}

TEST_F(ClientTest, NeverRepeatsAnUnsafeCall) {
  RawSocket reused = pooled_connection();
  auto result = call({.deadline = Clock::now() + 20s});
  try {
    reused.read("<call/>");
  } catch (const std::system_error&) {
    GTEST_SKIP() << "the machine was too slow to reuse the connection while it was recent";
  }
  reused.close();
  expect_error(result.get(), Kind::broken, true, "without an answer");
}

TEST_F(ClientTest, GivesAnUnsafeCallNoLongIdleConnection) {
  const RawSocket stale = pooled_connection();
  std::this_thread::sleep_for(1100ms);
  EXPECT_EQ(result_of(ok).response.body, "ok");
}

TEST_F(ClientTest, ReadsAnAnswerThatCutsTheRequestShort) {
  request.body.append(30'000'000, ' ');
  EXPECT_EQ(result_of("HTTP/1.1 413 Too Large\r\nContent-Length: 0\r\n\r\n").response.status, 413);
}

}  // namespace
}  // namespace qcws::net
