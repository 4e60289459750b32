#include "formats/plan_svg.h"

#include <algorithm>
#include <optional>

#include <fmt/format.h>

#include "formats/plan_writer.h"
#include "formats/svg/graph.h"
#include "xml/escape.h"

namespace qcws::formats {
namespace svg {
namespace {

constexpr double summary_width = 480;

struct Total {
  std::string limit;  // as in a process file
  std::string label;
  std::string text;
  std::optional<double> share;  // of what the limit allows
};

double share_of(double taken, double allowed) {
  return allowed <= 0 ? 1 : std::clamp(taken / allowed, 0.0, 1.0);
}

template <typename Format>
Total bounded(std::string limit, std::string label, std::int64_t total, std::optional<std::int64_t> most,
              const Format& format) {
  if (!most) return {std::move(limit), std::move(label), format(total) + ", no limit"};
  return {std::move(limit), std::move(label), format(total) + " of " + format(*most),
          share_of(static_cast<double>(total), static_cast<double>(*most))};
}

// Its bar is the share of the allowed failures that the plan risks.
Total floored(std::string limit, std::string label, double total, double least) {
  return {std::move(limit), std::move(label),
          fmt::format("{:.7g}%, at least {:.7g}%", 100 * total, 100 * least), share_of(1 - total, 1 - least)};
}

std::vector<Total> totals_of(const Requirements& wanted, const Plan& plan) {
  std::optional<std::int64_t> deadline;
  if (wanted.max_time) deadline = wanted.max_time->count();
  std::vector<Total> totals = {bounded("maxTime", "time", plan.time.count(), deadline,
                                       [](std::int64_t time) { return format_duration(Duration(time)); }),
                               bounded("maxCost", "cost", plan.cost, wanted.max_cost, format_amount)};
  if (wanted.min_availability)
    totals.push_back(floored("minAvailability", "availability", plan.availability, *wanted.min_availability));
  if (wanted.min_reliability)
    totals.push_back(floored("minReliability", "reliability", plan.reliability, *wanted.min_reliability));
  for (const Quantity& use : plan.uses) {
    const auto limit = std::ranges::find(wanted.limits, use.name, &Quantity::name);
    if (limit != wanted.limits.end())
      totals.push_back(bounded(use.name, use.name, use.amount, limit->amount, format_amount));
  }
  return totals;
}

void draw_total(Canvas& canvas, const Total& total, double baseline) {
  constexpr double label_width = 90;
  constexpr double bar_width = 160;
  const Point bar{margin + label_width, baseline - 8};
  canvas.open_group(fmt::format(R"(class="total" data-limit="{}")", xml::escape_attribute(total.limit)),
                    total.label + " " + total.text);
  canvas.text({margin, baseline}, shortened(total.label, muted_font, label_width - 8), muted_font);
  canvas.rect(bar, bar_width, 8, R"(class="track" rx="4" fill="#e3e7ed")");
  if (total.share)
    canvas.rect(bar, bar_width * *total.share, 8, fmt::format(R"(class="fill" rx="4" fill="{}")", accent));
  canvas.text({bar.x + bar_width + 12, baseline},
              shortened(total.text, plain_font, summary_width - label_width - bar_width - 12), plain_font);
  canvas.close_group();
}

// Adds what it draws to `description`, and returns the baseline below it.
double draw_outcome(Canvas& canvas, const Requirements& wanted, const Plan& plan, double baseline,
                    std::string& description) {
  if (!plan.found()) {
    description = refusal_of(plan);
    return canvas.paragraph({margin, baseline}, description, alarm_font, summary_width);
  }
  description = fmt::format("{} · objective {} · worst-case totals",
                            plan.status == PlanStatus::optimal ? "optimal" : "feasible, not proved best",
                            name_of(plan.objective));
  baseline = canvas.paragraph({margin, baseline}, description, muted_font, summary_width) + 6;
  for (const Total& total : totals_of(wanted, plan)) {
    draw_total(canvas, total, baseline);
    description += fmt::format("; {} {}", total.label, total.text);
    baseline += 20;
  }
  return baseline;
}

}  // namespace
}  // namespace svg

std::string plan_as_svg(const Process& process, const Requirements& requirements, const Plan& plan) {
  using svg::margin;
  svg::Canvas canvas;
  std::string description;
  canvas.open_group(R"(class="summary")");
  canvas.text({margin, margin + 14}, svg::shortened(process.name, svg::heading_font, svg::summary_width),
              svg::heading_font);
  const double top = svg::draw_outcome(canvas, requirements, plan, margin + 34, description);
  canvas.close_group();
  const svg::Point corner = svg::draw_graph(canvas, process.body, plan, {margin, top}, svg::summary_width);
  return canvas.document("plan",
                         {std::max(corner.x, margin + svg::summary_width) + margin, corner.y + margin},
                         "The plan for " + process.name, description);
}

}  // namespace qcws::formats
