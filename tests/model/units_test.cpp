#include "model/units.h"

#include <random>

#include <gmock/gmock.h>

namespace qcws {
namespace {

using namespace std::chrono_literals;

template <typename Parse>
void expect_refused(Parse parse, const char* text, const char* cause) {
  EXPECT_THAT([&] { parse(text); }, testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr(cause)))
      << text;
}

TEST(Units, ReadsEverySpellingOfADuration) {
  for (const char* text :
       {"1.5s", " 1500 ms ", "1500000us", "0.025min", "PT1.5S", "P0Y0M0DT0H0M1.500S", "15e2ms"}) {
    EXPECT_EQ(parse_duration(text), 1500ms) << text;
  }
  EXPECT_EQ(parse_duration("P1DT1H1M"), 25h + 1min);
}

TEST(Units, IsExact) {
  EXPECT_EQ(parse_amount("0.1") + parse_amount("0.2"), parse_amount("0.3"));
  EXPECT_EQ(parse_probability("99.9 %"), 0.999);
  EXPECT_EQ(parse_count("20"), 20);
}

TEST(Units, NamesTheCause) {
  expect_refused(parse_duration, "40", "needs a unit");
  expect_refused(parse_duration, "-1ms", "negative");
  expect_refused(parse_duration, "1,5s", "comma");
  expect_refused(parse_duration, "0.5us", "finer than a microsecond");
  expect_refused(parse_duration, "P2M", "months");
  expect_refused(parse_duration, "PT", "not a duration");
  expect_refused(parse_duration, "99999999999999999999s", "too large");
  expect_refused(parse_amount, "0.0000001", "finer than a millionth");
  expect_refused(parse_probability, "99.9", "more than 1");
  expect_refused(parse_number, "NaN", "not a number");
  expect_refused(parse_count, "1.000", "whole");
}

TEST(Units, ReadsBackWhatItWrites) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 2000; ++i) {
    const auto value = static_cast<std::int64_t>(random() >> (15 + random() % 48));
    EXPECT_EQ(parse_duration(format_duration(Duration(value))).count(), value);
    EXPECT_EQ(parse_amount(format_amount(value)), value);
    EXPECT_EQ(parse_number(format_number(to_units(value) / 7)), to_units(value) / 7);
  }
}

}  // namespace
}  // namespace qcws
