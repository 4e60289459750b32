#include "bpel/times.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "xml/text.h"

namespace qcws::bpel {
namespace {

constexpr double seconds_in_a_day = 86400;
constexpr double longest_wait_in_years = 100;

using Seconds = std::chrono::duration<double>;

Duration bounded_wait(double seconds) {
  const double bounded = std::clamp(seconds, 0.0, longest_wait_in_years * 365 * seconds_in_a_day);
  return std::chrono::round<Duration>(Seconds(bounded));
}

// Reads from the front of a text. After a mismatch it stays failed.
class TimeReader {
 public:
  explicit TimeReader(std::string_view text) : rest_(xml::trim(text)) {}

  bool has_more() const { return is_sound_ && !rest_.empty(); }
  bool has_read_all() const { return is_sound_ && rest_.empty(); }
  void require(bool holds) { is_sound_ = is_sound_ && holds; }

  bool skip(char mark) {
    if (!rest_.starts_with(mark)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  // `width` is that of the whole part, or 0 for any.
  double number(std::size_t width, bool may_have_fraction = false) {
    const std::size_t whole = end_of_digits(0);
    const bool has_fraction = may_have_fraction && rest_.substr(whole).starts_with('.');
    const std::size_t end = has_fraction ? end_of_digits(whole + 1) : whole;
    double value = 0;
    require(std::from_chars(rest_.data(), rest_.data() + end, value).ec == std::errc());
    require(width == 0 || whole == width);
    rest_.remove_prefix(end);
    return value;
  }

  double field(char before, double most, bool may_have_fraction = false) {
    require(skip(before));
    const double value = number(2, may_have_fraction);
    require(std::floor(value) <= most);
    return is_sound_ ? value : 0;
  }

  bool is_at(char mark) const { return rest_.starts_with(mark); }

 private:
  std::size_t end_of_digits(std::size_t from) const {
    return std::min(rest_.find_first_not_of("0123456789", from), rest_.size());
  }

  std::string_view rest_;
  bool is_sound_ = true;
};

// Reads at least one number, each followed by one of `marks`, which come in order.
std::array<double, 3> read_duration_fields(TimeReader& reader, std::string_view marks) {
  std::array<double, 3> fields{};
  std::size_t next = 0;
  do {
    const double value = reader.number(0, true);
    while (next < marks.size() && !reader.skip(marks[next])) ++next;
    reader.require(next < marks.size() && (marks[next] == 'S' || value == std::floor(value)));
    if (next < marks.size()) fields.at(next++) = value;
  } while (reader.has_more() && !reader.is_at('T'));
  return fields;
}

double seconds_in_months(double months, std::chrono::system_clock::time_point now) {
  const auto today = std::chrono::floor<std::chrono::days>(now);
  std::chrono::year_month_day end(today);
  end += std::chrono::months(static_cast<int>(std::min(months, longest_wait_in_years * 12)));
  if (!end.ok()) end = end.year() / end.month() / std::chrono::last;
  return Seconds(std::chrono::sys_days(end) - today).count();
}

}  // namespace

std::optional<Duration> time_for(std::string_view duration, std::chrono::system_clock::time_point now) {
  TimeReader reader(duration);
  const bool is_negative = reader.skip('-');
  reader.require(reader.skip('P'));
  std::array<double, 3> date{};
  std::array<double, 3> time{};
  if (!reader.is_at('T')) date = read_duration_fields(reader, "YMD");
  if (reader.skip('T')) time = read_duration_fields(reader, "HMS");
  if (!reader.has_read_all()) return std::nullopt;
  if (is_negative) return Duration::zero();
  return bounded_wait(seconds_in_months(date[0] * 12 + date[1], now) + date[2] * seconds_in_a_day +
                      time[0] * 3600 + time[1] * 60 + time[2]);
}

std::optional<Duration> time_until(std::string_view deadline, std::chrono::system_clock::time_point now) {
  TimeReader reader(deadline);
  const bool is_ancient = reader.skip('-');
  const std::chrono::year year(static_cast<int>(std::min(reader.number(0), 32000.0)));
  const std::chrono::month month(static_cast<unsigned>(reader.field('-', 12)));
  const std::chrono::day day(static_cast<unsigned>(reader.field('-', 31)));
  double seconds = 0;
  if (reader.is_at('T')) {
    seconds += reader.field('T', 24) * 3600;
    seconds += reader.field(':', 59) * 60;
    seconds += reader.field(':', 59, true);
    reader.require(seconds <= seconds_in_a_day);
  }
  if (!reader.skip('Z') && reader.has_more()) {
    const bool is_west = reader.is_at('-');
    double offset = reader.field(is_west ? '-' : '+', 14) * 3600;
    offset += reader.field(':', 59) * 60;
    seconds += is_west ? offset : -offset;
  }
  const std::chrono::year_month_day date = year / month / day;
  if (!reader.has_read_all() || !date.ok()) return std::nullopt;
  if (is_ancient) return Duration::zero();
  const Seconds midnight = std::chrono::sys_days(date).time_since_epoch();
  return bounded_wait(midnight.count() + seconds - Seconds(now.time_since_epoch()).count());
}

}  // namespace qcws::bpel
