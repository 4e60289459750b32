#include "model/units.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <stdexcept>

namespace qcws {
namespace {

// Thousands of the largest times, amounts or counts still add up within 64 bits.
constexpr std::int64_t largest_whole = 1'000'000'000'000'000;

struct Unit {
  std::string_view name;
  std::int64_t microseconds;
};

constexpr std::int64_t second = 1'000'000;
constexpr std::int64_t minute = 60 * second;
constexpr std::int64_t hour = 60 * minute;
// Micro is written with u, the micro sign or the Greek letter.
constexpr std::array<Unit, 7> units{{{"us", 1},
                                     {"\xC2\xB5s", 1},
                                     {"\xCE\xBCs", 1},
                                     {"ms", 1000},
                                     {"s", second},
                                     {"min", minute},
                                     {"h", hour}}};

// Word processors put no-break spaces before units.
std::string_view trim(std::string_view text) {
  constexpr std::array<std::string_view, 6> spaces{" ", "\t", "\r", "\n", "\xC2\xA0", "\xE2\x80\xAF"};
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

[[noreturn]] void refuse(std::string_view text, std::string_view problem) {
  throw std::invalid_argument("'" + std::string(trim(text)) + "' " + std::string(problem));
}

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

// Exactly digits × 10^exponent.
struct Decimal {
  std::string digits;
  std::int64_t exponent = 0;
};

void take_exponent(std::string_view& rest, Decimal& number, std::string_view text) {
  if (!rest.starts_with('e') && !rest.starts_with('E')) return;
  std::string_view digits = rest.substr(1);
  const bool negative = digits.starts_with('-');
  if (negative || digits.starts_with('+')) digits.remove_prefix(1);
  if (digits.empty() || !is_digit(digits.front())) return;
  int exponent = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), exponent);
  if (error != std::errc()) refuse(text, "is out of range");
  number.exponent += negative ? -exponent : exponent;
  rest = digits.substr(static_cast<std::size_t>(end - digits.data()));
}

// Takes a number off the front of `rest`. Errors quote `text`, and say that it is not `expected`.
Decimal take_decimal(std::string_view& rest, std::string_view text, std::string_view expected) {
  if (rest.starts_with('-') || rest.starts_with("\xE2\x88\x92")) refuse(text, "must not be negative");
  if (rest.starts_with('+')) rest.remove_prefix(1);
  Decimal number;
  for (bool in_fraction = false; !rest.empty(); rest.remove_prefix(1)) {
    if (is_digit(rest.front())) {
      number.digits += rest.front();
      if (in_fraction) --number.exponent;
    } else if (rest.front() == '.' && !in_fraction) {
      in_fraction = true;
    } else {
      break;
    }
  }
  if (rest.starts_with(',')) refuse(text, "has a comma; write a decimal point, and no thousands separator");
  if (number.digits.empty()) refuse(text, "is not " + std::string(expected));
  take_exponent(rest, number, text);
  return number;
}

Decimal parse_decimal(std::string_view text, std::string_view expected) {
  std::string_view rest = trim(text);
  Decimal number = take_decimal(rest, text, expected);
  if (!rest.empty()) refuse(text, "is not " + std::string(expected));
  return number;
}

// number × factor, which must be whole.
std::int64_t scale(Decimal number, std::int64_t factor, std::string_view text,
                   std::string_view if_not_whole) {
  std::string& digits = number.digits;
  std::int64_t carry = 0;
  for (std::size_t i = digits.size(); i-- > 0; carry /= 10) {
    carry += (digits[i] - '0') * factor;
    digits[i] = static_cast<char>('0' + carry % 10);
  }
  digits.insert(0, std::to_string(carry));
  digits.erase(0, digits.find_first_not_of('0'));
  if (digits.empty()) return 0;
  for (; digits.back() == '0'; digits.pop_back()) ++number.exponent;
  if (number.exponent < 0) refuse(text, if_not_whole);
  if (std::ssize(digits) + number.exponent > 18) refuse(text, "is too large");
  const std::int64_t value = std::stoll(digits.append(static_cast<std::size_t>(number.exponent), '0'));
  if (value > largest_whole) refuse(text, "is too large");
  return value;
}

double to_double(const Decimal& number, std::string_view text) {
  const std::string plain = number.digits + "e" + std::to_string(number.exponent);
  double value = 0;
  if (std::from_chars(plain.data(), plain.data() + plain.size(), value).ec != std::errc()) {
    refuse(text, "is out of range");
  }
  return value;
}

constexpr std::string_view a_duration = "a duration, such as 250us, 40ms, 1.5s, 2min or PT1.5S";
constexpr std::string_view too_fine = "is finer than a microsecond";

// What follows the P of an xsd:duration. Years and months have no fixed length, so they may only be 0.
Duration parse_iso_duration(std::string_view rest, std::string_view text) {
  constexpr std::array<Unit, 6> fields{
      {{"Y", 0}, {"M", 0}, {"D", 24 * hour}, {"H", hour}, {"M", minute}, {"S", second}}};
  constexpr std::size_t first_time_field = 3;
  std::size_t next = 0;
  std::size_t end = first_time_field;
  std::int64_t total = 0;
  do {
    if (end == first_time_field && rest.starts_with('T')) {
      rest.remove_prefix(1);
      next = first_time_field;
      end = fields.size();
    }
    const Decimal number = take_decimal(rest, text, a_duration);
    while (next < end && !rest.starts_with(fields[next].name)) ++next;
    if (next == end) refuse(text, "is not " + std::string(a_duration));
    if (fields[next].microseconds == 0 && to_double(number, text) != 0) {
      refuse(text, "counts years or months, which have no fixed length; minutes are written as in PT2M");
    }
    total += scale(number, fields[next++].microseconds, text, too_fine);
    rest.remove_prefix(1);
  } while (!rest.empty());
  if (total > largest_whole) refuse(text, "is too large");
  return Duration(total);
}

// value / divisor, for a power of ten.
std::string format_fraction(std::int64_t value, std::uint64_t divisor) {
  const auto bits = static_cast<std::uint64_t>(value);
  const std::uint64_t size = value < 0 ? 0 - bits : bits;
  std::string text = (value < 0 ? "-" : "") + std::to_string(size / divisor);
  if (size % divisor == 0) return text;
  text += "." + std::to_string(divisor + size % divisor).substr(1);
  return text.erase(text.find_last_not_of('0') + 1);
}

}  // namespace

Duration parse_duration(std::string_view text) {
  std::string_view rest = trim(text);
  if (rest.starts_with('P')) return parse_iso_duration(rest.substr(1), text);
  const Decimal number = take_decimal(rest, text, a_duration);
  rest = trim(rest);
  if (rest.empty()) refuse(text, "has no unit; a duration needs a unit: us, ms, s, min or h");
  const auto* unit = std::ranges::find(units, rest, &Unit::name);
  if (unit == units.end()) refuse(text, "has an unknown unit; use us, ms, s, min or h");
  return Duration(scale(number, unit->microseconds, text, too_fine));
}

Amount parse_amount(std::string_view text) {
  return scale(parse_decimal(text, "a plain number, such as 0.02"), millionths_per_unit, text,
               "is finer than a millionth");
}

double parse_probability(std::string_view text) {
  constexpr std::string_view expected = "a probability, such as 0.999 or 99.9%";
  std::string_view rest = trim(text);
  Decimal number = take_decimal(rest, text, expected);
  if (trim(rest) == "%") {
    number.exponent -= 2;
  } else if (!rest.empty()) {
    refuse(text, "is not " + std::string(expected));
  }
  const double probability = to_double(number, text);
  if (probability > 1) refuse(text, "is more than 1; write a probability as 0.999 or as 99.9%");
  return probability;
}

double parse_number(std::string_view text) {
  return to_double(parse_decimal(text, "a number"), text);
}

std::int64_t parse_count(std::string_view text) {
  const Decimal number = parse_decimal(text, "a whole number");
  if (number.exponent == -3) refuse(text, "is not a whole number; write it with no point or separator");
  return scale(number, 1, text, "is not a whole number");
}

std::string format_duration(Duration duration) {
  const std::int64_t count = duration.count();
  if (count == 0) return "0ms";
  if (count % minute == 0) return std::to_string(count / minute) + "min";
  if (count > -1000 && count < 1000) return std::to_string(count) + "us";
  if (count > -second && count < second) return format_fraction(count, 1000) + "ms";
  return format_fraction(count, second) + "s";
}

std::string format_amount(Amount amount) {
  return format_fraction(amount, millionths_per_unit);
}

std::string format_number(double number) {
  std::array<char, 400> buffer{};  // the smallest double has 324 decimals
  const double shown = number == 0 ? 0.0 : number;
  return {buffer.data(), std::to_chars(buffer.begin(), buffer.end(), shown, std::chars_format::fixed).ptr};
}

}  // namespace qcws
