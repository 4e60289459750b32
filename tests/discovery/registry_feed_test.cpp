// The registry is a function here, so no connection is made.

#include "discovery/registry_feed.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "soap/envelope.h"

namespace qcws::discovery {
namespace {

std::string binding_at(std::string_view key, std::string_view host) {
  return fmt::format(
      "<bindingTemplate bindingKey='uddi:{}' serviceKey='uddi:s'><accessPoint>http://{}/</accessPoint>"
      "<tModelInstanceDetails><tModelInstanceInfo tModelKey='uddi:t'/></tModelInstanceDetails>"
      "</bindingTemplate>",
      key, host);
}

net::Task<net::SendResult> answer_inquiry(uddi::Api /*api*/, const net::Request& request,
                                          net::TimePoint /*deadline*/) {
  std::string payload =
      "<serviceList xmlns='urn:uddi-org:api_v3'><serviceInfos>"
      "<serviceInfo serviceKey='uddi:s' businessKey='uddi:b'/></serviceInfos></serviceList>";
  if (request.body.find("get_serviceDetail") != std::string::npos) {
    payload = fmt::format(
        "<serviceDetail xmlns='urn:uddi-org:api_v3'><businessService serviceKey='uddi:s' "
        "businessKey='uddi:b'>"
        "<name>s</name><bindingTemplates>{}{}{}</bindingTemplates></businessService></serviceDetail>",
        binding_at("remote-1", "127.0.0.1"), binding_at("remote-2", "geo.example"),
        binding_at("local", "127.0.0.1"));
  }
  net::SendResult result;
  result.response = soap::make_response(soap::Version::v1_1, payload);
  co_return result;
}

TEST(RegistryFeed, JudgesEachBuiltInEntryByItsPublisher) {
  const Guards guards{net::HostPolicy()};
  const auto is_remote = [](std::string_view key) { return key.starts_with("uddi:remote"); };
  RegistryFeed feed(BuiltInRegistry{answer_inquiry, is_remote}, guards);
  const RegistryFeed::Reading reading = net::run_blocking(feed.refresh({"uddi:t"}));
  ASSERT_EQ(reading.error, "");
  EXPECT_THAT(reading.skipped,
              testing::ElementsAre(testing::StartsWith("uddi:remote-1: 127.0.0.1 is a loopback address")));

  const Described& described = feed.entries().at("uddi:t").at(0);
  EXPECT_EQ(described.provider.endpoint, "") << "a qos report would inherit it, with no guard";
  EXPECT_EQ(described.qos_guard, guards.of(net::Supplier::another_machine));
  ASSERT_EQ(described.origins.size(), 2U);
  for (const Origin& origin : described.origins)
    EXPECT_EQ(origin.guard->supplier == net::Supplier::another_machine, is_remote(origin.built_in_key));
  EXPECT_FALSE(net::run_blocking(feed.refresh({"uddi:t"})).changed);
}

}  // namespace
}  // namespace qcws::discovery
