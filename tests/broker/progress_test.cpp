#include "broker/progress.h"

#include <gtest/gtest.h>

#include "broker/process_time.h"
#include "formats/process_reader.h"

namespace qcws::broker {
namespace {

std::string invoke(const std::string& name, const std::string& attributes = "") {
  return "<invoke class='c' name='" + name + "' " + attributes + "/>";
}

// A process whose steps are called by name, as by an outside engine.
class Walk {
 public:
  explicit Walk(const std::string& body)
      : process_(formats::parse_process("<process name='p'>" + body + "</process>", "p")) {}

  const Activity& step(const std::string& name) const {
    const Activity* found = nullptr;
    for_each_activity(process_.body,
                      [&](const Activity& each) { found = each.name == name ? &each : found; });
    return *found;
  }

  // Gives the steps that are left, and the most calls that they can still make one after the other.
  std::string after(const std::string& name) {
    progress.enter(step(name), {});
    progress.finish(step(name));
    return left();
  }

  std::string left() const {
    const Activity rest = progress.rest({});
    std::string names;
    for_each_activity(
        rest, [&](const Activity& each) { names += each.kind == Activity::Kind::invoke ? each.name : ""; });
    return names + std::to_string(time_of(
                                      rest, [](const Activity&) { return Duration(1); }, false)
                                      ->count());
  }

 private:
  Process process_;

 public:
  Progress progress{process_.body, process_.activity_count};
};

TEST(Progress, AStepImpliesTheBranchAndAllBeforeIt) {
  Walk walk("<sequence>" + invoke("a") + "<switch><case condition='1'><sequence>" + invoke("b") +
            invoke("c") + "</sequence></case><otherwise>" + invoke("d") + "</otherwise></switch>" +
            invoke("e") + "</sequence>");
  EXPECT_EQ(walk.left(), "abcde4");
  EXPECT_EQ(walk.after("b"), "ce2");
  EXPECT_EQ(walk.after("e"), "0");
}

TEST(Progress, AFlowKeepsItsOrder) {
  Walk walk("<flow>" + invoke("a") + invoke("b") + invoke("c", "after='a b'") + invoke("d") + "</flow>");
  EXPECT_EQ(walk.after("a"), "bcd2");
  EXPECT_EQ(walk.after("c"), "d1");
}

TEST(Progress, ARepeatedStepBeginsAnotherRound) {
  Walk walk("<while condition='1' maxIterations='3'><sequence>" + invoke("a") + invoke("b") +
            "</sequence></while>");
  EXPECT_EQ(walk.after("a"), "bab5");
  EXPECT_EQ(walk.after("b"), "ab4");
  EXPECT_EQ(walk.after("a"), "bab3");
  EXPECT_EQ(walk.after("a"), "b1");
}

TEST(Progress, ARouteLeavesOnlyWhatCanFollowUntilItIsTakenBack) {
  Walk walk("<alternatives>" + invoke("a") + invoke("b") + invoke("c", "follows='b'") +
            invoke("d", "follows='a b'") + invoke("e", "follows='c'") + "</alternatives>");
  EXPECT_EQ(walk.after("b"), "cde1");
  EXPECT_EQ(walk.after("c"), "e1");
  walk.progress.turn_back(walk.step("c"), &walk.step("b"));
  EXPECT_EQ(walk.left(), "cde1");
  walk.progress.turn_back(walk.step("b"), nullptr);
  EXPECT_EQ(walk.left(), "abcde2");
}

}  // namespace
}  // namespace qcws::broker
