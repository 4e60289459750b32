#include "net/server.h"

#include <future>

#include <gmock/gmock.h>
#include <sys/resource.h>

#include "net/client.h"
#include "net/gzip.h"
#include "net/raw_socket.h"

namespace qcws::net {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::EndsWith;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

std::string post(const std::string& body, const std::string& headers = "", const std::string& path = "/") {
  return "POST " + path + " HTTP/1.1\r\n" + headers + "Content-Length: " + std::to_string(body.size()) +
         "\r\n\r\n" + body;
}

class ServerTest : public testing::Test {
 protected:
  ~ServerTest() override { loops.stop(); }

  void start(const ServerOptions& options = {}) {
    server.emplace(
        loops, HostPort{"127.0.0.1", 0}, [this](Request& request) { return handle(request); }, options);
  }

  Task<Response> handle(Request& request) {
    if (request.target == "/throw") throw std::runtime_error("a secret");
    if (request.target == "/wait") {
      entered.set_value();
      while (!released && !request.client_hung_up()) co_await sleep_for(2ms);
      saw_hang_up.set_value(request.client_hung_up());
    }
    if (request.target == "/peer") request.body = request.peer_address;
    co_return text_response(200, std::move(request.body));
  }

  std::string answer_to(const std::string& bytes) {
    const RawSocket client = RawSocket::to(server->port());
    client.write(bytes);
    client.finish_sending();
    return client.read();
  }

  RawSocket waiting_client() {
    RawSocket client = RawSocket::to(server->port());
    client.write(post("late", "", "/wait"));
    entered.get_future().wait();
    return client;
  }

  std::promise<void> entered;
  std::promise<bool> saw_hang_up;
  std::atomic<bool> released = false;
  Loops loops{2};
  std::optional<Server> server;
};

TEST_F(ServerTest, AnswersPipelinedRequestsInOrder) {
  start();
  EXPECT_THAT(answer_to(post("one") + "\r\n" + post("", "", "/peer")),
              AllOf(HasSubstr("\r\n\r\noneHTTP/1.1 200 OK"), EndsWith("\r\n\r\n127.0.0.1")));
}

TEST_F(ServerTest, ReadsChunksThatArriveByteByByte) {
  start();
  const RawSocket client = RawSocket::to(server->port());
  for (const char c : std::string_view("POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"
                                       "2;x=y\r\nab\r\n3\r\ncde\r\n0\r\nSum: 1\r\n\r\n")) {
    client.write({&c, 1});
    std::this_thread::sleep_for(1ms);
  }
  EXPECT_THAT(client.read("abcde"), AllOf(StartsWith("HTTP/1.1 200"), HasSubstr("Content-Length: 5\r\n")));
}

TEST_F(ServerTest, KeepsAnHttp10ConnectionOnlyOnRequest) {
  start();
  const RawSocket client = RawSocket::to(server->port());
  client.write("GET / HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n");
  EXPECT_THAT(client.read("\r\n\r\n"), HasSubstr("Connection: keep-alive"));
  client.write("GET / HTTP/1.0\r\n\r\n");
  EXPECT_THAT(client.read(), HasSubstr("Connection: close"));
}

TEST_F(ServerTest, AnswersHeadWithTheLengthAlone) {
  start();
  EXPECT_THAT(answer_to("HEAD /peer HTTP/1.1\r\n\r\n"), EndsWith("Content-Length: 9\r\n\r\n"));
}

TEST_F(ServerTest, InvitesAnExpectedBodyUnlessItIsTooLarge) {
  start({.body_limit = 10});
  const RawSocket client = RawSocket::to(server->port());
  client.write("POST / HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 4\r\n\r\n");
  EXPECT_EQ(client.read("\r\n\r\n"), "HTTP/1.1 100 Continue\r\n\r\n");
  client.write("body");
  EXPECT_THAT(client.read("body"), StartsWith("HTTP/1.1 200"));
  client.write("POST / HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 11\r\n\r\n");
  EXPECT_THAT(client.read(), StartsWith("HTTP/1.1 413"));
}

TEST_F(ServerTest, InflatesRequestsAndCompressesLargeAnswers) {
  start();
  const std::string large(100'000, 'x');
  EXPECT_THAT(
      answer_to(post(gzip("two ") + gzip("parts"), "Content-Encoding: gzip\r\nAccept-Encoding: gzip\r\n")),
      EndsWith("\r\n\r\ntwo parts"));
  EXPECT_THAT(answer_to(post(large, "Accept-Encoding: br, gzip;q=0.5\r\n")),
              AllOf(HasSubstr("Content-Encoding: gzip"), EndsWith(gzip(large))));
  EXPECT_THAT(answer_to(post(large, "Accept-Encoding: gzip; q=0.0\r\n")), EndsWith(large));
}

TEST_F(ServerTest, RefusesBadRequestsAndKeepsServing) {
  start({.body_limit = 1000, .header_limit = 500});
  const std::string chunked = "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n";
  const std::string zipped = "Content-Encoding: gzip\r\n";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"<soap/>\r\n\r\n", "400"},
      {"POST / HTTP/1.1\r\nContent-Length: 9\r\n\r\nshort", "400"},
      {post("ab", "Content-Length: 1\r\n"), "400"},
      {post("0\r\n\r\n", "Transfer-Encoding: chunked\r\n"), "400"},
      {post("ab", "Transfer-Encoding: other\r\n"), "400"},
      {post(gzip("cut off").substr(0, 15), zipped), "400"},
      {post("ab", "Content-Encoding: br\r\n"), "415"},
      {post(std::string(3'000'000, 'x')), "413"},
      {post(gzip(std::string(1001, 'x')), zipped), "413"},
      {chunked + "3e9\r\n" + std::string(1001, 'x'), "413"},
      {chunked + "1;" + std::string(9000, 'x'), "431"},
      {post("", "Long: " + std::string(500, 'x') + "\r\n"), "431"},
      {post("", "", "/throw"), "500"},
      {post(std::string(1000, 'x')), "200"},
  };
  for (const auto& [request, status] : cases) {
    EXPECT_THAT(answer_to(request), AllOf(StartsWith("HTTP/1.1 " + status), Not(HasSubstr("secret"))))
        << request.substr(0, 80);
  }
}

TEST_F(ServerTest, ClosesIdleConnections) {
  start({.idle_timeout = 30ms});
  EXPECT_EQ(RawSocket::to(server->port()).read(), "");
}

TEST_F(ServerTest, RefusesASlowSender) {
  start({.head_timeout = 30ms});
  const RawSocket client = RawSocket::to(server->port());
  client.write("POST / HT");
  EXPECT_THAT(client.read(), StartsWith("HTTP/1.1 408"));
}

TEST_F(ServerTest, TellsTheHandlerOfAHangUp) {
  start();
  waiting_client().close();
  EXPECT_TRUE(saw_hang_up.get_future().get());
}

TEST_F(ServerTest, AnswersAClientThatOnlyFinishedSending) {
  start();
  const RawSocket client = waiting_client();
  client.finish_sending();
  EXPECT_EQ(client.read("H"), "H");
  released = true;
  EXPECT_THAT(client.read(), AllOf(StartsWith("TTP/1.1 200"), EndsWith("late")));
  EXPECT_FALSE(saw_hang_up.get_future().get());
}

TEST_F(ServerTest, StopDrains) {
  start();
  const RawSocket idle = RawSocket::to(server->port());
  const RawSocket busy = waiting_client();
  auto drained = std::async(std::launch::async, [this] { return server->stop(60s); });
  EXPECT_EQ(idle.read(), "");
  released = true;
  EXPECT_THAT(busy.read(), EndsWith("late"));
  EXPECT_TRUE(drained.get());
}

TEST_F(ServerTest, StopGivesUpAfterItsPatience) {
  start();
  const RawSocket busy = waiting_client();
  EXPECT_FALSE(server->stop(10ms));
  EXPECT_EQ(busy.read(), "");
}

TEST_F(ServerTest, NamesATakenPort) {
  start();
  const HostPort taken{"127.0.0.1", server->port()};
  EXPECT_THAT([&] { Server(loops, taken, {}); },
              testing::ThrowsMessage<std::runtime_error>(
                  AllOf(HasSubstr(format_host_port(taken)), HasSubstr("in use"))));
}

TEST_F(ServerTest, OutlastsAWantOfDescriptors) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizers need descriptors of their own";
#endif
  start();
  ASSERT_THAT(answer_to(post("before")), EndsWith("before"));
  const RawSocket client;
  rlimit usual{};
  getrlimit(RLIMIT_NOFILE, &usual);
  const rlimit none{0, usual.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &none), 0);
  client.connect(server->port());
  std::this_thread::sleep_for(100ms);
  setrlimit(RLIMIT_NOFILE, &usual);
  client.write(post("after"));
  EXPECT_THAT(client.read("after"), StartsWith("HTTP/1.1 200"));
}

Task<void> echo_many(const Url& url, int seed, int& finished, Signal& progress) {
  for (int round = 0; round < 10; ++round) {
    Request request;
    request.body.assign(seed == 0 && round == 0 ? 8'000'000 : seed * round * 37, static_cast<char>(seed));
    const SendResult result = co_await send(url, request, {});
    EXPECT_TRUE(!result.error && result.response.body == request.body);
    ++finished;
  }
  progress.notify();
}

Task<int> echo_at_once(Url url, int callers) {
  int finished = 0;
  Signal progress;
  const TimePoint deadline = Clock::now() + 120s;
  for (int seed = 0; seed < callers; ++seed) spawn(echo_many(url, seed, finished, progress));
  while (finished < callers * 10 && Clock::now() < deadline) co_await progress.wait_until(deadline);
  co_return finished;
}

TEST_F(ServerTest, ServesManyCallersThatFindItByName) {
  start();
  EXPECT_EQ(run_blocking(echo_at_once(parse_url("http://localhost:" + std::to_string(server->port())), 100)),
            1000);
}

}  // namespace
}  // namespace qcws::net
