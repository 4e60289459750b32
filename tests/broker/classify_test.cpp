#include <gtest/gtest.h>

#include "broker/answer.h"

namespace qcws::broker {
namespace {

Outcome outcome_of(int status, std::string body) {
  return classify(net::make_response(status, "text/xml", std::move(body))).outcome;
}

std::string fault(const std::string& code, const std::string& detail = "") {
  return soap::make_envelope(soap::Version::v1_1, "<soap:Fault xmlns:b='urn:bank'><faultcode>" + code +
                                                      "</faultcode><faultstring>no</faultstring><detail>" +
                                                      detail + "</detail></soap:Fault>");
}

TEST(Classify, NormalAndEmptyAnswersSucceed) {
  EXPECT_EQ(outcome_of(200, soap::make_envelope(soap::Version::v1_2, "<a/>")), Outcome::success);
  for (const int status : {200, 202, 204}) EXPECT_EQ(outcome_of(status, ""), Outcome::success);
}

TEST(Classify, TheBusinessAnswersWithADetailOrItsOwnCode) {
  EXPECT_EQ(outcome_of(500, fault("soap:Server", "<b:Declined/>")), Outcome::business_fault);
  EXPECT_EQ(outcome_of(500, fault("soap:Client.Validation")), Outcome::business_fault);
  EXPECT_EQ(outcome_of(200, fault("b:Server")), Outcome::business_fault);
}

TEST(Classify, EverythingElseIsAFailure) {
  EXPECT_EQ(outcome_of(200, fault("soap:Server")), Outcome::failed);
  EXPECT_EQ(outcome_of(500, fault("soap:Server.userException", "a stack trace")), Outcome::failed);
  EXPECT_EQ(outcome_of(429, fault("soap:Client")), Outcome::failed);
  EXPECT_EQ(outcome_of(200, "<html><body>Sorry</body></html>"), Outcome::failed);
  EXPECT_EQ(outcome_of(503, ""), Outcome::failed);
  EXPECT_EQ(outcome_of(503, soap::make_envelope(soap::Version::v1_1, "<Maintenance/>")), Outcome::failed);
}

}  // namespace
}  // namespace qcws::broker
