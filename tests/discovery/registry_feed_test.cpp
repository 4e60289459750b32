// The registry is a function here, and no connection is made but to a test's own server.

#include "discovery/registry_feed.h"

#include <atomic>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "net/loops.h"
#include "net/server.h"
#include "soap/envelope.h"

namespace qcws::discovery {
namespace {

using testing::ElementsAre;
using testing::StartsWith;

std::string binding_at(std::string_view key, std::string_view address, std::string_view use = "endPoint") {
  return fmt::format(
      "<bindingTemplate bindingKey='uddi:{}' serviceKey='uddi:s'><accessPoint useType='{}'>{}</accessPoint>"
      "<tModelInstanceDetails><tModelInstanceInfo tModelKey='uddi:t'/></tModelInstanceDetails>"
      "</bindingTemplate>",
      key, use, address);
}

bool is_remote(std::string_view key) {
  return key.starts_with("uddi:remote");
}

// A built-in registry with one service.
class BuiltInFeed : public testing::Test {
 protected:
  net::Task<net::SendResult> answer(const net::Request& request) {
    ++calls;
    std::string payload =
        "<serviceList xmlns='urn:uddi-org:api_v3'><serviceInfos>"
        "<serviceInfo serviceKey='uddi:s' businessKey='uddi:b'/></serviceInfos></serviceList>";
    if (request.body.find("get_serviceDetail") != std::string::npos) {
      payload = fmt::format(
          "<serviceDetail xmlns='urn:uddi-org:api_v3'><businessService serviceKey='uddi:s' "
          "businessKey='uddi:b'>"
          "<name>s</name><bindingTemplates>{}</bindingTemplates></businessService></serviceDetail>",
          bindings);
    }
    net::SendResult result;
    result.response = soap::make_response(soap::Version::v1_1, is_broken ? "<nonsense/>" : payload);
    co_return result;
  }

  RegistryFeed::Reading refresh() { return net::run_blocking(feed.refresh({"uddi:t"})); }
  const std::string& endpoint() const {
    return feed.entries().at("uddi:t").at(0).provider.levels.at(0).endpoint;
  }

  std::string bindings;
  bool is_broken = false;
  int calls = 0;
  Guards guards{net::HostPolicy()};
  uddi::Transport transport = [this](uddi::Api, const net::Request& request, net::TimePoint) {
    return answer(request);
  };
  RegistryFeed feed{BuiltInRegistry{transport, is_remote}, guards};
};

TEST_F(BuiltInFeed, JudgesEachEntryByItsPublisher) {
  bindings = binding_at("remote-1", "http://127.0.0.1/") + binding_at("remote-2", "http://geo.example/") +
             binding_at("local", "http://127.0.0.1/");
  const RegistryFeed::Reading reading = refresh();
  ASSERT_EQ(reading.error, "");
  EXPECT_THAT(reading.skipped, ElementsAre(StartsWith("uddi:remote-1: 127.0.0.1 is a loopback address")));

  const Described& described = feed.entries().at("uddi:t").at(0);
  EXPECT_EQ(described.provider.endpoint, "") << "a qos report would inherit it, with no guard";
  EXPECT_EQ(described.qos_guard, guards.of(net::Supplier::another_machine));
  ASSERT_EQ(described.origins.size(), 2U);
  for (const Origin& origin : described.origins)
    EXPECT_EQ(origin.guard->supplier == net::Supplier::another_machine, is_remote(origin.built_in_key));
  EXPECT_FALSE(refresh().changed);
}

TEST_F(BuiltInFeed, ARemoteEntryGainsNoRightsFromALocalOneThatPointsAtIt) {
  bindings = binding_at("local-1", "uddi:remote-1", "bindingTemplate") +
             binding_at("remote-1", "http://127.0.0.1/") +
             binding_at("local-2", "uddi:remote-2", "bindingTemplate") +
             binding_at("remote-2", "http://geo.example/");
  EXPECT_THAT(refresh().skipped, ElementsAre(StartsWith("uddi:local-1: 127.0.0.1 is a loopback address"),
                                             StartsWith("uddi:remote-1: 127.0.0.1 is a loopback address")));
  const Origin& origin = feed.entries().at("uddi:t").at(0).origins.at(0);
  EXPECT_EQ(origin.built_in_key, "uddi:local-2");
  EXPECT_EQ(origin.guard, guards.of(net::Supplier::another_machine));
}

net::Task<net::Response> no_such_page(net::Request& /*request*/) {
  co_return net::text_response(404, "");
}

TEST_F(BuiltInFeed, FetchesNoWsdlFromLoopbackForARemoteEntry) {
  std::atomic<int> fetches = 0;
  net::Loops loops(1);
  const net::Server server(loops, {"127.0.0.1", 0}, [&fetches](net::Request& request) {
    ++fetches;
    return no_such_page(request);
  });
  bindings = binding_at("local", "uddi:remote", "bindingTemplate") +
             binding_at("remote", server.url(), "wsdlDeployment");
  EXPECT_EQ(refresh().skipped.size(), 2U);
  EXPECT_EQ(fetches.load(), 0);

  bindings = binding_at("local", server.url(), "wsdlDeployment");
  feed.note_changes({"uddi:s"});
  EXPECT_THAT(refresh().skipped, ElementsAre(testing::EndsWith("HTTP 404")));
  EXPECT_EQ(fetches.load(), 1);
}

TEST_F(BuiltInFeed, ReadsOnlyWhatHasChangedAndLosesNoChangeToAFailure) {
  bindings = binding_at("local", "http://first.example/");
  refresh();
  calls = 0;
  refresh();
  EXPECT_EQ(calls, 0);

  bindings = binding_at("local", "http://second.example/");
  feed.note_changes({"uddi:s"});
  refresh();
  EXPECT_EQ(calls, 1);
  EXPECT_EQ(endpoint(), "http://second.example/");

  bindings = binding_at("local", "http://third.example/");
  feed.note_changes({"uddi:s"});
  is_broken = true;
  EXPECT_NE(refresh().error, "");
  EXPECT_EQ(endpoint(), "http://second.example/");
  is_broken = false;
  refresh();
  EXPECT_EQ(endpoint(), "http://third.example/");
}

}  // namespace
}  // namespace qcws::discovery
