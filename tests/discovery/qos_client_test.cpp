#include "discovery/qos_client.h"

#include <atomic>
#include <chrono>
#include <string>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "discovery/commitment_client.h"
#include "net/host_policy.h"
#include "net/loops.h"
#include "net/server.h"

namespace qcws::discovery {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::IsEmpty;

std::vector<Level> levels_of(const std::string& provider) {
  const Level full{.name = provider,
                   .time = 1500us,
                   .cost = 20'001,
                   .capacity = 20,
                   .load = 3,
                   .availability = 0.999,
                   .reliability = 0.25,
                   .uses = {{"energy", 400'000}},
                   .endpoint = "http://127.0.0.1:1/a?b&c"};
  return {full, Level{.name = "plain", .time = 2s}};
}

net::Task<net::Response> report_levels(net::Request& request) {
  const auto envelope = soap::Envelope::parse(request.body, request.headers.get("Content-Type"));
  const LevelsRequest asked = decode_levels_request(envelope);
  co_return encode_levels_response(envelope.version(), levels_of(asked.service_class + "/" + asked.provider));
}

LevelReport fetch_from(const std::string& url) {
  return net::run_blocking(fetch_levels(url, "geo", "süd & co", net::Clock::now() + 60s));
}

LevelReport report_with(const std::string& content) {
  const std::string payload =
      "<GetLevelsResponse xmlns='urn:qcws:provider:1'>" + content + "</GetLevelsResponse>";
  return decode_levels_response(soap::make_response(soap::Version::v1_1, payload));
}

TEST(QosClient, EveryFieldCrossesTheWire) {
  net::Loops loops(1);
  const net::Server server(loops, {"127.0.0.1", 0}, report_levels);
  const LevelReport report = fetch_from(server.url());
  EXPECT_EQ(report.error, "");
  EXPECT_EQ(report.levels, levels_of("geo/süd & co"));
}

// On one loop, so that the first call leaves a connection that the others might reuse.
net::Task<std::vector<std::string>> problems_of_guarded_calls(std::string url) {
  const net::TimePoint deadline = net::Clock::now() + 60s;
  const SlotName slot{"geo", "p", "l", "id", std::make_shared<const net::HostGuard>()};
  auto unguarded = fetch_levels(url, "geo", "p", deadline);
  const LevelReport first = co_await std::move(unguarded);
  auto guarded = fetch_levels(url, "geo", "p", deadline, slot.guard);
  const LevelReport second = co_await std::move(guarded);
  const Commitment commitment = co_await reserve_slot(url, slot, 1s, deadline);
  co_await release_slot(url, slot, deadline);
  std::vector<std::string> problems{first.error, second.error, commitment.problem};
  co_return problems;
}

TEST(QosClient, EveryOperationIsJudgedByTheAddressOfItsConnection) {
  std::atomic<int> requests = 0;
  net::Loops loops(1);
  const net::Server server(loops, {"127.0.0.1", 0}, [&requests](net::Request& request) {
    ++requests;
    return report_levels(request);
  });
  const auto refused = HasSubstr("will not connect: 127.0.0.1 is a loopback address");
  EXPECT_THAT(net::run_blocking(problems_of_guarded_calls(server.url())),
              testing::ElementsAre("", refused, refused));
  EXPECT_EQ(requests.load(), 1);
}

TEST(QosClient, AnUnusableAddressIsAnError) {
  EXPECT_THAT(fetch_from("nowhere").error, HasSubstr("nowhere"));
}

TEST(QosClient, ReadsTheSpellingsAndDefaultsOfACatalog) {
  const LevelReport report =
      report_with("<level><name> a </name><time>PT1.5S</time><reliability>50%</reliability></level>");
  EXPECT_THAT(report.levels, testing::ElementsAre(Level{.name = "a", .time = 1500ms, .reliability = 0.5}));
}

TEST(QosClient, OneMistakeRejectsTheWholeReport) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"<name>b</name><time>40</time>", "level 'b': time"},
      {"<name>b</name><time>1s</time><load>-1</load>", "level 'b': load"},
      {"<name>b</name><time>1s</time><availability>1.5</availability>", "level 'b': availability"},
      {"<name>b</name><time>1s</time><endpoint>ftp://a</endpoint>", "level 'b': endpoint"},
      {"<name>b</name><time>1s</time><capcity>1</capcity>", "'capcity'"},
      {"<name>b</name>", "'level' lacks"},
      {"<name/><time>1s</time>", "name: must not be empty"},
      {"<name>a</name><time>1s</time>", "'a' is reported twice"},
  };
  for (const auto& [content, cause] : cases) {
    const LevelReport report =
        report_with("<level><name>a</name><time>1s</time></level><level>" + content + "</level>");
    EXPECT_THAT(report.error, HasSubstr(cause));
    EXPECT_THAT(report.levels, IsEmpty());
  }
}

TEST(QosClient, AnyOtherAnswerIsAnError) {
  EXPECT_THAT(decode_levels_response(net::text_response(503, "busy")).error, HasSubstr("HTTP 503"));
  EXPECT_THAT(decode_levels_response(soap::make_response(soap::Version::v1_2, "<Other/>")).error,
              HasSubstr("Other"));
  const net::Response fault = soap::fault_response(soap::bad_request("who?"), soap::Version::v1_1);
  EXPECT_THAT(decode_levels_response(fault).error, HasSubstr("who?"));
}

}  // namespace
}  // namespace qcws::discovery
