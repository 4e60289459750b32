#include "discovery/merge.h"

#include <gmock/gmock.h>

#include "discovery/guards.h"
#include "formats/catalog_reader.h"

namespace qcws::discovery {
namespace {

using std::chrono::milliseconds;
using testing::ElementsAre;

class MergeTest : public testing::Test {
 protected:
  // A provider with one level, `l`, at http://SOURCE.example/.
  Described offer(const std::string& source, std::string name, int time_ms, Amount cost = 0) const {
    const Level level{.name = "l",
                      .time = milliseconds(time_ms),
                      .cost = cost,
                      .endpoint = "http://" + source + ".example/"};
    return {{.name = std::move(name), .levels = {level}},
            {{.source = std::make_shared<const std::string>(source), .guard = remote_}},
            remote_};
  }

  void report(const std::string& provider, std::vector<Level> levels) {
    const QosEndpoint endpoint{"a", provider, "http://qos.example/"};
    reports_[endpoint.key()] = {std::move(levels), {std::make_shared<const std::string>("qos"), local_}};
  }

  Merged merged(const std::string& providers) const {
    const std::string text = "<catalog><class name='a' tModel='uddi:t'>" + providers + "</class></catalog>";
    const RegistryEntries first{{"uddi:t", first_}, {"uddi:other", {offer("first", "stranger", 1)}}};
    const RegistryEntries second{{"uddi:t", second_}};
    return merge({.catalog = formats::parse_catalog(text, "c")}, {&first, &second}, reports_);
  }

  static std::vector<std::string> lines(const Merged& result) {
    std::vector<std::string> found;
    for (const Provider& provider : result.snapshot.catalog.classes.at(0).providers) {
      for (const Level& level : provider.levels) {
        found.push_back(provider.name + "/" + level.name + " " +
                        std::to_string(level.time / milliseconds(1)) + " " +
                        *result.snapshot.origins.at(found.size()).source);
      }
    }
    return found;
  }

  Guards guards_{net::HostPolicy()};
  Guards::Guard local_ = guards_.of(net::Supplier::this_machine);
  Guards::Guard remote_ = guards_.of(net::Supplier::another_machine);
  std::vector<Described> first_;
  std::vector<Described> second_;
  QosReports reports_;
};

TEST_F(MergeTest, TheFileComesFirstAndThenEachRegistryInTurn) {
  first_ = {offer("first", "x", 2), offer("first", "y", 3)};
  second_ = {offer("second", "y", 4), offer("second", "z", 5)};
  const Merged result = merged("<provider name='x'><level name='own' time='1ms'/></provider>");
  EXPECT_THAT(lines(result), ElementsAre("x/own 1 catalog", "y/l 3 first", "z/l 5 second"));
  EXPECT_THAT(result.overruled.at("first"), ElementsAre("a/x: overruled by catalog"));
  EXPECT_THAT(result.overruled.at("second"), ElementsAre("a/y: overruled by first"));
  EXPECT_EQ(result.snapshot.origins[0].guard, nullptr);
  EXPECT_EQ(result.snapshot.origins[1].guard, remote_);
}

TEST_F(MergeTest, AProviderThatTheFileOnlyNamesIsFilledIn) {
  second_ = {offer("second", "x", 4)};
  const Merged result = merged("<provider name='x' site='east'/>");
  EXPECT_THAT(lines(result), ElementsAre("x/l 4 second"));
  EXPECT_EQ(result.snapshot.catalog.classes[0].providers[0].site, "east");
}

TEST_F(MergeTest, AReportReplacesTheLevelsAndBorrowsAnAddressWithItsGuard) {
  first_ = {offer("first", "x", 2)};
  first_[0].provider.qos = "http://qos.example/";
  report("x", {{.name = "near", .time = milliseconds(7)},
               {.name = "far", .time = milliseconds(8), .endpoint = "http://far.example/"}});
  const Merged result = merged("");
  EXPECT_THAT(lines(result), ElementsAre("x/near 7 qos", "x/far 8 qos"));
  EXPECT_EQ(result.snapshot.catalog.classes[0].providers[0].levels[0].endpoint, "http://first.example/");
  EXPECT_EQ(result.snapshot.origins[0].guard, remote_);
  EXPECT_EQ(result.snapshot.origins[1].guard, local_);
  EXPECT_EQ(result.snapshot.origins[1].qos_guard, remote_);
}

TEST_F(MergeTest, ADiscoveredQosEndpointIsNotAskedForSlotsBeforeItHasReported) {
  first_ = {offer("first", "x", 2)};
  first_[0].provider.qos = "http://qos.example/";
  const Merged result = merged("");
  EXPECT_EQ(result.snapshot.catalog.classes[0].providers[0].qos, "");
  ASSERT_EQ(result.qos_endpoints.size(), 1U);
  EXPECT_EQ(result.qos_endpoints[0].guard, remote_);
}

TEST_F(MergeTest, MissingValuesAreTheWorstInTheClass) {
  first_ = {offer("first", "bare", 0)};
  first_[0].origins[0].time_assumed = first_[0].origins[0].cost_assumed = true;
  EXPECT_THAT(lines(merged("")), ElementsAre("bare/l 1000 first"));

  second_ = {offer("second", "slow", 90, 1), offer("second", "dear", 5, 70)};
  const Merged result = merged("");
  EXPECT_EQ(lines(result)[0], "bare/l 90 first");
  EXPECT_EQ(result.snapshot.catalog.classes[0].providers[0].levels[0].cost, 70);
}

TEST_F(MergeTest, OnlyARealChangeCounts) {
  first_ = {offer("first", "x", 2)};
  const Snapshot before = merged("").snapshot;
  EXPECT_TRUE(is_same(before, merged("\n\n").snapshot));
  first_[0].origins[0].guard = local_;
  EXPECT_FALSE(is_same(before, merged("").snapshot));
  first_ = {offer("first", "x", 3)};
  EXPECT_FALSE(is_same(before, merged("").snapshot));
}

}  // namespace
}  // namespace qcws::discovery
