// Calls to computed addresses, and calls that are given up. Only the test's own server is ever called.

#include <atomic>

#include <gmock/gmock.h>

#include "broker/destination.h"
#include "broker/step_call.h"
#include "formats/catalog_reader.h"
#include "formats/process_reader.h"
#include "net/host_policy.h"
#include "net/server.h"

namespace qcws::broker {
namespace {

using testing::HasSubstr;

class AddressTest : public testing::Test {
 protected:
  AddressTest() {
    const auto provider = [&](const std::string& name, const std::string& cost) {
      return "<provider name='" + name + "' endpoint='" + server.url() + "/" + name +
             "'><level name='l' time='1ms' capacity='1' cost='" + cost + "'/></provider>";
    };
    const std::string text =
        "<catalog><class name='c'>" + provider("cheap", "1") + provider("dear", "2") + "</class></catalog>";
    broker.publish(
        std::make_shared<discovery::Snapshot>(discovery::Snapshot{formats::parse_catalog(text, "c")}));
  }

  net::Task<net::Response> answer() {
    ++arrived;
    while (holds) co_await net::sleep_for(std::chrono::milliseconds(1));
    net::Response accepted;
    accepted.status = 202;
    co_return accepted;
  }

  net::Task<StepResult> call(CallOptions options) {
    co_await lease.reserve();
    const auto message = std::make_shared<const Message>();
    co_return co_await call_step(lease, process.body, message, std::move(options));
  }

  net::Task<void> stop_on_arrival(std::shared_ptr<Stop> stop) const {
    while (arrived == 0) co_await net::sleep_for(std::chrono::milliseconds(1));
    stop->request();
  }

  net::Task<void> give_up(std::string address) {
    holds = true;
    const CallOptions options{std::move(address), std::make_shared<Stop>()};
    net::spawn(stop_on_arrival(options.stop));
    const StepResult result = co_await call(options);
    EXPECT_TRUE(result.given_up);
    EXPECT_EQ(lease.account().calls().at(0).outcome, Outcome::overtaken);
    lease.release();
    const LevelState& state = *lease.catalog().levels().front().state;
    EXPECT_EQ(state.slots_taken, options.address.empty() ? 1 : 0);
    holds = false;
    while (state.slots_taken > 0) co_await net::sleep_for(std::chrono::milliseconds(1));
  }

  std::atomic<int> arrived = 0;
  std::atomic<bool> holds = false;
  net::Loops loops{1};
  net::Server server{loops, {"127.0.0.1", 0}, [this](net::Request&) { return answer(); }};
  Broker broker{{}};
  std::vector<std::string> operations{1};
  Process process = formats::parse_process(
      "<process name='p'><requirements objective='cost'/><invoke class='c'/></process>", "p");
  Lease lease{broker, {&process.body, operations, process.requirements, net::Clock::now()}};
};

TEST_F(AddressTest, ALevelsEndpointIsCalledAsThatLevel) {
  const StepResult result = net::run_blocking(call({server.url() + "/dear"}));
  EXPECT_EQ(result.answer.outcome, Outcome::success);
  EXPECT_EQ(lease.account().calls().at(0).provider, "dear");
  EXPECT_EQ(lease.account().cost(), 2 * millionths_per_unit);
}

TEST_F(AddressTest, AnotherAddressOnACatalogHostIsCalledAndRecorded) {
  const StepResult result = net::run_blocking(call({server.url() + "/other"}));
  EXPECT_EQ(result.answer.outcome, Outcome::success);
  EXPECT_EQ(lease.account().calls().at(0).provider, server.url() + "/other");
}

TEST_F(AddressTest, AnotherHostIsRefusedAndRecorded) {
  const StepResult result = net::run_blocking(call({"http://localhost:" + std::to_string(server.port())}));
  EXPECT_THAT(result.answer.problem, HasSubstr("not in the catalog"));
  EXPECT_EQ(lease.account().calls().at(0).outcome, Outcome::refused);
  EXPECT_EQ(arrived, 0);
}

TEST_F(AddressTest, AListedHostIsGuardedWhenItConnects) {
  const auto allowed = std::make_shared<net::HostGuard>();
  allowed->policy.allow("*.allowed.test");
  const auto judge = [&](const char* address) {
    return destination_of(address, "c", *broker.live_catalog(), allowed);
  };
  EXPECT_EQ(judge("http://a.allowed.test/").url.guard, allowed);
  EXPECT_THAT(judge("http://other.test/").refusal, HasSubstr("not among the allowed hosts"));
  EXPECT_THAT(judge("nonsense").refusal, HasSubstr("'nonsense' may not be called"));
}

TEST_F(AddressTest, ACallThatIsGivenUpKeepsItsSlotUntilItEnds) {
  net::run_blocking(give_up(""));
}

TEST_F(AddressTest, ACallToAnAddressCanBeGivenUp) {
  net::run_blocking(give_up(server.url() + "/other"));
}

}  // namespace
}  // namespace qcws::broker
