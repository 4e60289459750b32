#include "soap/codec.h"

#include <string>
#include <thread>
#include <vector>

#include <gmock/gmock.h>
#include <soapH.h>

#include "soap/fault.h"

namespace qcws::soap {
namespace {

using testing::HasSubstr;

template <typename Message>
Message decode_text(const std::string& text, OpaqueChildren opaque = {}) {
  const auto document = xml::Document::parse(text);
  return decode<Message>(document.root(), opaque);
}

std::string plan_with(const std::string& content) {
  return "<q:Plan xmlns:q='urn:qcws:1' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'>" + content +
         "</q:Plan>";
}

template <typename Message>
std::string refusal_of(const std::string& text) {
  try {
    decode_text<Message>(text);
  } catch (const FaultError& error) {
    EXPECT_EQ(error.fault().code, FaultCode::client);
    EXPECT_THAT(error.fault().detail, HasSubstr("BadRequest"));
    return error.what();
  }
  return "accepted";
}

TEST(Codec, TextSurvivesARoundTrip) {
  for (const std::string& text : {std::string("<a b=\"c\">&amp; ]]> Zoë 東京 🚚"),
                                  std::string(" two\r\nlines\t"), std::string(), std::string(300'000, 'x')}) {
    _qcws__Plan sent;
    sent.processText = text;
    const auto received = decode_text<_qcws__Plan>(encode(sent));
    EXPECT_EQ(received.processText, text);
    EXPECT_FALSE(received.processName);
  }
}

TEST(Codec, WritesOneSelfContainedElement) {
  _qcws__Undeploy message;
  message.processName = "quote";
  EXPECT_EQ(
      encode(message),
      "<qcws:Undeploy xmlns:qcws=\"urn:qcws:1\"><qcws:processName>quote</qcws:processName></qcws:Undeploy>");
}

TEST(Codec, WritesNumbersAsPeopleDo) {
  qcws__MeasuredQos measured;
  measured.reliability = 0.99;
  EXPECT_THAT(encode(measured), HasSubstr(">0.99<"));
}

TEST(Codec, ReadsCommentsAndCdataAsText) {
  const std::string content = "\n <q:processName>a<!-- b --><![CDATA[<c>]]></q:processName>\n";
  EXPECT_EQ(decode_text<_qcws__Plan>(plan_with(content)).processName, "a<c>");
}

TEST(Codec, TakesNilAsLeftOutAndIgnoresXsiType) {
  const auto message = decode_text<_qcws__Plan>(
      plan_with("<q:processName xsi:type='q:Limit'>a</q:processName><q:processText xsi:nil='true'/>"));
  EXPECT_EQ(message.processName, "a");
  EXPECT_FALSE(message.processText);
}

TEST(Codec, LeavesOpaqueChildrenToTheCaller) {
  const std::string text = plan_with("<q:processXml><any href='#x'>thing<at/>all</any></q:processXml>");
  EXPECT_TRUE(decode_text<_qcws__Plan>(text, {"processXml"}).processXml);
  EXPECT_THAT(refusal_of<_qcws__Plan>(text), HasSubstr("'any'"));
}

TEST(Codec, NamesTheElementThatBreaksTheContract) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"<q:procesName>a</q:procesName>", "'procesName' is unknown"},
      {"<q:processName>a</q:processName><q:processName>b</q:processName>",
       "'processName' is unknown, repeated"},
      {"<processName>a</processName>", "'processName' must be in the namespace urn:qcws:1"},
      {"<q:processName href='#a'/>", "'processName' takes no attribute 'href'"},
      {"stray<q:processName>a</q:processName>", "'Plan' holds both text and elements"},
  };
  for (const auto& [content, expected] : cases) {
    EXPECT_THAT(refusal_of<_qcws__Plan>(plan_with(content)), HasSubstr(expected));
    EXPECT_EQ(decode_text<_qcws__Plan>(plan_with("<q:processName>next</q:processName>")).processName, "next");
  }
}

TEST(Codec, NamesTheElementThatIsIncomplete) {
  EXPECT_THAT(
      refusal_of<_qos__GetLevelsResponse>(
          "<GetLevelsResponse xmlns='urn:qcws:provider:1'><level><name>a</name></level></GetLevelsResponse>"),
      HasSubstr("'level' lacks"));
}

TEST(Codec, ReplacesWhatXmlCannotHold) {
  _qcws__Undeploy message;
  message.processName = writable_text("é\x01\xFF\n");
  EXPECT_EQ(xml::Document::parse(encode(message)).root().text(), "é\uFFFD\uFFFD\n");
}

TEST(Codec, ThreadsDoNotShareAContext) {
  std::vector<std::jthread> threads;
  for (const char* name : {"first", "second", "third"}) {
    threads.emplace_back([name] {
      _qcws__Undeploy message;
      message.processName = name;
      for (int round = 0; round < 500; ++round) {
        ASSERT_EQ(decode_text<_qcws__Undeploy>(encode(message)).processName, name);
      }
    });
  }
}

}  // namespace
}  // namespace qcws::soap
