#include "xml/text.h"

#include <gtest/gtest.h>

namespace qcws::xml {
namespace {

TEST(Text, CollapsesWhiteSpace) {
  EXPECT_EQ(collapse("\t a \r\n b  c "), "a b c");
  EXPECT_EQ(collapse(" \n"), "");
}

TEST(Text, FoldsOnlyAsciiLetters) {
  EXPECT_EQ(lower_case("UDDI:@[\xC3\x84Z"), "uddi:@[\xC3\x84z");
}

TEST(Text, KnowsBothSpellingsOfTrue) {
  for (const char* text : {"true", "1", " true\n"}) EXPECT_TRUE(is_true(text)) << text;
  for (const char* text : {"", "0", "false", "True", "yes"}) EXPECT_FALSE(is_true(text)) << text;
}

TEST(Text, CountsCharactersNotBytes) {
  EXPECT_EQ(count_characters("a\xC3\x84\xE2\x82\xAC\xF0\x9F\x98\x80"), 4);
}

}  // namespace
}  // namespace qcws::xml
