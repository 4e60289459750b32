// The rule is a pure function of text: nothing here looks up a name or opens a socket.

#include "net/host_policy.h"

#include <stdexcept>

#include <gmock/gmock.h>

namespace qcws::net {
namespace {

using testing::HasSubstr;

constexpr Supplier here = Supplier::this_machine;
constexpr Supplier elsewhere = Supplier::another_machine;

HostPolicy allowing(std::initializer_list<std::string_view> patterns) {
  HostPolicy policy;
  for (const std::string_view pattern : patterns) policy.allow(pattern);
  return policy;
}

TEST(HostPolicy, OnlyThisMachineMayNameALocalAddressInAnySpelling) {
  for (const char* host : {"127.0.0.1", "127.9.8.7", "127.1", "0177.0.0.1", "0x7f000001", "2130706433",
                           "localhost", "LocalHost.", "a.localhost", "::1", "[::1]", "::ffff:127.0.0.1",
                           "64:ff9b::7f00:1", "169.254.7.7", "fe80::1", "FE80::1%eth0", "0.0.0.0", "::"}) {
    EXPECT_TRUE(HostPolicy().refusal(host, elsewhere)) << host;
    EXPECT_FALSE(HostPolicy().refusal(host, here)) << host;
  }
  for (const char* host : {"geo.example", "localhost.example", "10.1.2.3", "128.0.0.1", "2001:db8::1"})
    EXPECT_FALSE(HostPolicy().refusal(host, elsewhere)) << host;
}

TEST(HostPolicy, ANameIsJudgedAgainByItsAddress) {
  EXPECT_THAT(allowing({"geo.example"}).refusal("geo.example", elsewhere, "127.0.0.1").value_or(""),
              HasSubstr("geo.example (127.0.0.1) is a loopback address"));
  const HostPolicy block = allowing({"10.0.0.0/8"});
  EXPECT_FALSE(block.refusal("geo.example", elsewhere));
  EXPECT_FALSE(block.refusal("geo.example", elsewhere, "10.9.9.9"));
  EXPECT_TRUE(block.refusal("geo.example", elsewhere, "192.0.2.1"));
}

TEST(HostPolicy, AListBindsEverySupplier) {
  const HostPolicy policy = allowing({"*.Example.com", "geo.example", "192.0.2.0/25", "2001:db8::/32"});
  for (const char* host : {"a.example.com", "a.b.EXAMPLE.com.", "geo.example", "192.0.2.127", "2001:db8::5"})
    EXPECT_FALSE(policy.refusal(host, elsewhere, "198.51.100.1")) << host;
  for (const char* host : {"example.com", "badexample.com", "a.geo.example", "192.0.2.128", "127.0.0.1"})
    EXPECT_TRUE(policy.refusal(host, here, "198.51.100.1")) << host;
}

TEST(HostPolicy, OnlyAPatternForLocalAddressesLiftsTheDefault) {
  EXPECT_TRUE(allowing({"*", "0.0.0.0/0"}).refusal("127.0.0.1", elsewhere));
  EXPECT_FALSE(allowing({"127.0.0.0/8"}).refusal("127.0.0.1", elsewhere));
  EXPECT_FALSE(allowing({"localhost"}).refusal("::1", elsewhere));
  EXPECT_TRUE(allowing({"*", "localhost"}).refusal("169.254.7.7", elsewhere));
}

TEST(HostPolicy, RefusesABadPattern) {
  for (const char* pattern : {"", "10/8", "10.0.0.0/33", "10.0.0.0/", "a*b", "http://a", "a.example:80"})
    EXPECT_THROW(allowing({pattern}), std::invalid_argument) << pattern;
}

TEST(HostPolicy, OnlyLoopbackCountsAsThisMachine) {
  for (const char* host : {"127.0.0.1", "::1", "::ffff:127.0.0.1", "localhost"})
    EXPECT_EQ(supplier_at(host), here) << host;
  for (const char* host : {"", "10.0.0.1", "169.254.7.7", "a.localhost", "geo.example"})
    EXPECT_EQ(supplier_at(host), elsewhere) << host;
}

}  // namespace
}  // namespace qcws::net
