#include "broker/lease.h"

#include <gmock/gmock.h>

#include "broker/broker.h"
#include "formats/catalog_reader.h"
#include "formats/process_reader.h"

namespace qcws::broker {
namespace {

class LeaseTest : public testing::Test {
 protected:
  void publish(const std::string& endpoint = "endpoint='http://127.0.0.1:1/'") {
    const std::string text =
        "<catalog><class name='c'><provider name='p' " + endpoint +
        "><level name='cheap' time='1ms' cost='1' capacity='2' load='1'/>"
        "<level name='dear' time='1ms' cost='2' capacity='1'/></provider></class></catalog>";
    broker_.publish(
        std::make_shared<discovery::Snapshot>(discovery::Snapshot{formats::parse_catalog(text, "c")}));
  }

  std::unique_ptr<Lease> lease() {
    auto made = std::make_unique<Lease>(
        broker_, Terms{&process_.body, operations_, process_.requirements, net::Clock::now()});
    net::run_blocking(made->reserve());
    return made;
  }

 private:
  Broker broker_{{.call_timeout = {}}};  // so nobody waits for a slot
  std::vector<std::string> operations_{3};
  Process process_ = formats::parse_process(
      "<process name='p'><requirements objective='cost'/>"
      "<sequence><invoke class='c'/><invoke class='c'/></sequence></process>",
      "p");
};

TEST_F(LeaseTest, HoldsOneSlotForStepsInSequenceUntilItEnds) {
  publish();
  {
    const auto first = lease();
    EXPECT_EQ(first->first_plan().cost, 2 * millionths_per_unit);
    const auto second = lease();
    EXPECT_EQ(second->first_plan().cost, 4 * millionths_per_unit);
    EXPECT_EQ(lease()->first_plan().status, PlanStatus::infeasible);
  }
  EXPECT_EQ(lease()->first_plan().cost, 2 * millionths_per_unit);
}

TEST_F(LeaseTest, SlotsStayTakenAcrossSnapshots) {
  publish();
  const auto first = lease();
  publish();
  EXPECT_EQ(lease()->first_plan().steps.at(0).level, "dear");
}

TEST_F(LeaseTest, NamesAClassWithoutEndpoints) {
  publish("");
  EXPECT_THAT(lease()->first_plan().reason, testing::HasSubstr("class 'c' has an endpoint"));
}

}  // namespace
}  // namespace qcws::broker
