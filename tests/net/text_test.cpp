// Headers, URLs, the log and stop signals: the parts that need no loop.

#include <csignal>

#include <gmock/gmock.h>

#include "net/log.h"
#include "net/message.h"
#include "net/signals.h"
#include "net/url.h"

namespace qcws::net {
namespace {

using testing::ElementsAre;

TEST(Headers, IgnoreCaseAndKeepOrder) {
  Headers headers{{"Via", "a:1"}, {"X", ""}, {"via", "b"}};
  EXPECT_EQ(headers.get("VIA"), "a:1");
  EXPECT_EQ(headers.find("x"), "");
  EXPECT_FALSE(headers.contains("Vi"));
  headers.set("VIA", headers.get("via"));
  std::string all;
  for (const Header header : headers) all.append(header.name).append("=").append(header.value).append(" ");
  EXPECT_EQ(all, "X= VIA=a:1 ");
}

TEST(Headers, CannotBeInjected) {
  Headers headers{{"A", "1\r\nB: 2"}};
  EXPECT_EQ(headers.get("A"), "1  B: 2");
  EXPECT_FALSE(headers.contains("B"));
  EXPECT_THROW(headers.add("C\r\nD", "3"), std::invalid_argument);
}

TEST(Url, IsTakenApart) {
  EXPECT_EQ(parse_url(" HTTP://example.org\n"), (Url{"http", {"example.org", 80}, "example.org", "/"}));
  EXPECT_EQ(parse_url("https://[::1]:8443/é%2F?a[]=b c#d"),
            (Url{"https", {"::1", 8443}, "[::1]:8443", "/%C3%A9%2F?a%5B%5D=b%20c"}));
  for (const char* bad :
       {"", "/path", "ftp://a/", "http://", "http://a:70000/", "http://a b/", "http://u:p@a/"}) {
    EXPECT_THROW(parse_url(bad), std::invalid_argument) << bad;
  }
}

TEST(Url, ResolvesReferences) {
  const Url base = parse_url("http://a:81/b/c/d?wsdl");
  EXPECT_EQ(resolve(base, "../e.xsd").text(), "http://a:81/b/e.xsd");
  EXPECT_EQ(resolve(base, "?xsd=1").text(), "http://a:81/b/c/d?xsd=1");
  EXPECT_EQ(resolve(base, "/f g").text(), "http://a:81/f%20g");
  EXPECT_EQ(resolve(base, "//h/i").text(), "http://h/i");
  EXPECT_THROW(resolve(base, "file:///schema.xsd"), std::invalid_argument);
}

TEST(Target, IsDecoded) {
  const Target target = parse_target("/processes/" + percent_encode("a/b +") + "/?wsdl&min=99.9%&q=x+%2B");
  EXPECT_THAT(target.segments, ElementsAre("processes", "a/b +"));
  EXPECT_EQ(target.parameter("wsdl"), "");
  EXPECT_EQ(target.parameter("min"), "99.9%");
  EXPECT_EQ(target.parameter("q"), "x +");
  EXPECT_EQ(target.parameter("other"), std::nullopt);
  EXPECT_EQ(parse_target("http://proxy/broker?wsdl").path, "/broker");
  EXPECT_THAT(parse_target("/").segments, ElementsAre());
  EXPECT_THROW(parse_target("*"), std::invalid_argument);
}

TEST(HostPort, ReadsWhatItWrites) {
  for (const char* good : {"127.0.0.1:0", "localhost:65535", "[::1]:80"}) {
    EXPECT_EQ(format_host_port(parse_host_port(good)), good);
  }
  for (const char* bad : {"8080", ":80", "a:", "a:-1", "a:65536", "a:80x", "::1:80", "http://a:80"}) {
    EXPECT_THROW(parse_host_port(bad), std::invalid_argument) << bad;
  }
}

TEST(Log, WritesOneLineForEachMessageAtOrAboveItsLevel) {
  testing::internal::CaptureStderr();
  log::set_level(log::level_named("warning").value());
  log::info("hidden");
  log::warning("from {}", "a\nb\x1b{}");
  log::set_level(log::Level::info);
  EXPECT_THAT(testing::internal::GetCapturedStderr(),
              testing::MatchesRegex("[-0-9]+T[0-9:.]+Z warning: from a\\\\nb\\\\x1b[{][}]\n"));
}

[[noreturn]] void exit_with_an_early_signal() {
  catch_stop_signals();
  std::raise(SIGPIPE);
  std::raise(SIGTERM);
  std::_Exit(wait_for_stop_signal());
}

TEST(SignalsDeathTest, AnEarlyStopSignalIsKept) {
  EXPECT_EXIT(exit_with_an_early_signal(), testing::ExitedWithCode(SIGTERM), "");
}

}  // namespace
}  // namespace qcws::net
