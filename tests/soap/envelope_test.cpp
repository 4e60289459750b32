#include "soap/envelope.h"

#include <gmock/gmock.h>

namespace qcws::soap {
namespace {

using testing::HasSubstr;

Fault fault_from(std::string_view bytes) {
  try {
    Envelope::parse(bytes, "text/xml").require_understood({{"urn:t", "known"}});
  } catch (const FaultError& error) {
    return error.fault();
  }
  return {.code = FaultCode::other, .reason = "accepted"};
}

Fault read_back(const Fault& fault, Version version) {
  const net::Response response = fault_response(fault, version);
  return Envelope::parse(response.body, response.headers.get("Content-Type")).fault().value();
}

TEST(Envelope, NamesWhatIsWrongWithTheStructure) {
  EXPECT_THAT(fault_from("<a><b></a>").reason, HasSubstr("message:1:"));
  EXPECT_THAT(fault_from("<html/>").reason, HasSubstr("found <html>"));
  EXPECT_EQ(fault_from("<Envelope xmlns='urn:other'/>").code, FaultCode::version_mismatch);
  EXPECT_THAT(fault_from("<Envelope xmlns='http://www.w3.org/2003/05/soap-envelope'/>").reason,
              HasSubstr("Body"));
}

TEST(Envelope, RefusesOnlyMandatoryHeadersThatAreAddressedToIt) {
  const auto code_with = [](Version version, const std::string& header) {
    return fault_from(make_envelope(version, "<a/>", "<" + header + " xmlns='urn:t'/>")).code;
  };
  const std::string role =
      "x soap:mustUnderstand='true' soap:role='http://www.w3.org/2003/05/soap-envelope/role/";
  EXPECT_EQ(code_with(Version::v1_1, "x soap:mustUnderstand='1'"), FaultCode::must_understand);
  EXPECT_EQ(code_with(Version::v1_2, role + "ultimateReceiver'"), FaultCode::must_understand);
  EXPECT_EQ(code_with(Version::v1_2, role + "next'"), FaultCode::must_understand);
  EXPECT_EQ(code_with(Version::v1_2, role + "none'"), FaultCode::other);
  EXPECT_EQ(code_with(Version::v1_1, "x soap:mustUnderstand='0'"), FaultCode::other);
  EXPECT_EQ(code_with(Version::v1_1, "x soap:mustUnderstand='1' soap:actor='urn:else'"), FaultCode::other);
  EXPECT_EQ(code_with(Version::v1_1, "known soap:mustUnderstand='1'"), FaultCode::other);
}

TEST(Envelope, ReadsContentTypeParameters) {
  const std::string_view type =
      R"(application/soap+xml; odd; action="urn:a;charset=\"x\"" ; CharSet = utf-16)";
  EXPECT_EQ(content_type_parameter(type, "action"), R"(urn:a;charset="x")");
  EXPECT_EQ(content_type_parameter(type, "charset"), "utf-16");
  EXPECT_EQ(content_type_parameter(type, "boundary"), "");
  EXPECT_EQ(version_from_content_type(type), Version::v1_2);
}

TEST(Envelope, PutsTheActionWhereEachVersionWantsIt) {
  EXPECT_EQ(make_request(Version::v1_1, "", "<a/>").headers.get("SOAPAction"), R"("")");
  const net::Request request = make_request(Version::v1_2, "urn:go", "<a/>");
  EXPECT_FALSE(request.headers.contains("SOAPAction"));
  EXPECT_EQ(content_type_parameter(request.headers.get("Content-Type"), "action"), "urn:go");
}

TEST(Fault, KeepsUsersTextAsTextInBothVersions) {
  for (const Version version : {Version::v1_1, Version::v1_2}) {
    const Fault fault = read_back(bad_request("a < b & ]]> c"), version);
    EXPECT_EQ(fault.code, FaultCode::client);
    EXPECT_EQ(fault.reason, "a < b & ]]> c");
    EXPECT_EQ(xml::Document::parse(fault.detail).root().text(), "a < b & ]]> c");
  }
}

TEST(Fault, CarriesAnApplicationsCodeAcrossVersions) {
  const xml::QName declined{"urn:bank", "Declined"};
  const Fault from_v1_1 = read_back({.code = FaultCode::other, .subcode = declined}, Version::v1_1);
  EXPECT_EQ(from_v1_1.code, FaultCode::other);
  const Fault in_v1_2 = read_back(from_v1_1, Version::v1_2);
  EXPECT_EQ(in_v1_2.code, FaultCode::client);
  EXPECT_EQ(in_v1_2.subcode, declined);
}

TEST(Fault, HasTheStatusOfItsBinding) {
  EXPECT_EQ(fault_response(bad_request("x"), Version::v1_1).status, 500);
  EXPECT_EQ(fault_response(bad_request("x"), Version::v1_2).status, 400);
  EXPECT_EQ(fault_response(provider_failed("x", {}), Version::v1_2).status, 500);
}

}  // namespace
}  // namespace qcws::soap
