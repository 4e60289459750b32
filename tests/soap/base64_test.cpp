#include "soap/base64.h"

#include <utility>

#include <gtest/gtest.h>

namespace qcws::soap {
namespace {

TEST(Base64, PadsBothWays) {
  using Pair = std::pair<const char*, const char*>;
  for (const auto& [plain, coded] :
       {Pair{"", ""}, {"f", "Zg=="}, {"fo", "Zm8="}, {"foo", "Zm9v"}, {"foobar", "Zm9vYmFy"}}) {
    EXPECT_EQ(to_base64(plain), coded);
    EXPECT_EQ(from_base64(coded), plain);
  }
}

TEST(Base64, KeepsEveryByteOnOneLine) {
  std::string bytes;
  for (int byte = 255; byte >= 0; --byte) bytes += static_cast<char>(byte);
  EXPECT_EQ(to_base64(bytes).find('\n'), std::string::npos);
  EXPECT_EQ(from_base64(to_base64(bytes)), bytes);
}

TEST(Base64, RefusesMalformedText) {
  for (const char* text : {"Zg", "Z===", "Zm9!", "===="}) EXPECT_FALSE(from_base64(text)) << text;
}

}  // namespace
}  // namespace qcws::soap
