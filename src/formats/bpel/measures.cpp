#include "formats/bpel/measures.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "formats/bpel/expression_reader.h"
#include "formats/bpel/vocabulary.h"
#include "formats/control_flow.h"

namespace qcws::formats {
namespace {

std::optional<std::int64_t> constant_count(const Expression& expression) {
  const std::optional<std::string> value = constant_value(expression);
  try {
    return value ? std::optional(parse_count(*value)) : std::nullopt;
  } catch (const std::invalid_argument&) {
    return std::nullopt;  // a fault when it runs
  }
}

std::optional<std::int64_t> constant_rounds(const bpel::ForEach& loop, bool is_parallel) {
  const std::optional<std::int64_t> first = constant_count(loop.first);
  const std::optional<std::int64_t> last = constant_count(loop.last);
  std::optional<std::int64_t> rounds;
  if (first && last) rounds = std::max<std::int64_t>(*last - *first + 1, 0);
  if (loop.branches && !is_parallel && !loop.counts_only_successes) {
    const std::int64_t enough = constant_count(*loop.branches).value_or(0);
    if (enough > 0) rounds = std::min(rounds.value_or(enough), enough);
  }
  return rounds > most_iterations ? std::nullopt : rounds;
}

// `text` starts with P. Years and months count at their longest.
Duration longest_length(std::string_view text) {
  Duration length{};
  std::string_view rest = text.substr(1);
  for (const auto& [mark, days] : {std::pair{'Y', 366}, {'M', 31}}) {
    const std::size_t digits = rest.find_first_not_of("0123456789");
    if (digits == 0 || digits > 2 || rest[digits] != mark) continue;
    length += std::chrono::days(days * parse_count(rest.substr(0, digits)));
    rest.remove_prefix(digits + 1);
    if (rest.empty()) return length;
  }
  return length + parse_duration("P" + std::string(rest));
}

}  // namespace

void measure_wait(const xml::Node& node, const bpel::Timing& timing, Activity& activity, BpelNotes& notes) {
  const std::optional<std::string> value = timing.duration ? constant_value(*timing.duration) : std::nullopt;
  std::string reason = "its length is not a constant";
  if (value) {
    const std::string_view text = xml::trim(*value);
    const bool is_negative = text.starts_with("-P");
    reason = fmt::format("'{}' is not a duration, such as PT1.5S", text);
    try {
      if (is_negative || text.starts_with('P')) {
        const Duration length = longest_length(text.substr(is_negative ? 1 : 0));
        activity.duration = is_negative ? Duration{} : length;
        activity.kind = Activity::Kind::wait;
        return;
      }
    } catch (const std::invalid_argument& error) {
      reason = error.what();
    }
  }
  notes.warn(node.position(), "this 'wait' counts as no time: " + reason);
}

void measure_loop(const xml::Node& node, const bpel::ForEach* counted, Activity& loop, BpelNotes& notes) {
  std::optional<std::int64_t> bound = read_hint(node, "maxIterations", parse_count);
  if (bound) check_max_iterations(node, *bound);
  if (!bound && counted != nullptr) bound = constant_rounds(*counted, loop.is_parallel);
  const std::optional<double> expected = read_hint(node, "expectedIterations", parse_number);
  if (expected > static_cast<double>(bound.value_or(most_iterations))) {
    node.fail("expectedIterations", fmt::format("expectedIterations: must not be more than maxIterations, {}",
                                                bound.value_or(most_iterations)));
  }
  const auto guess = static_cast<std::int64_t>(std::ceil(std::max(expected.value_or(1), 1.0)));
  const std::int64_t rounds = bound.value_or(guess);
  loop.max_iterations = rounds;
  loop.expected_iterations = expected.value_or(static_cast<double>(rounds));
  loop.is_unbounded = !bound;
  if (bound) return;
  notes.warn(
      node.position(),
      fmt::format(R"(this '{}' has no known bound, so it counts {}; give it q:maxIterations="N", )"
                  R"(with xmlns:q="{}")",
                  node.name(), rounds > 1 ? fmt::format("{} times", rounds) : "once", xml::qcws_namespace));
}

}  // namespace qcws::formats
