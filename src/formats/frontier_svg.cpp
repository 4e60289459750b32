#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "formats/plan_svg.h"
#include "formats/plan_writer.h"
#include "formats/svg/canvas.h"

namespace qcws::formats {
namespace svg {
namespace {

constexpr double chart_width = 720;

// Ticks at 1, 2 or 5 times a power of ten, in whole microseconds or millionths.
struct Axis {
  Axis(std::int64_t least, std::int64_t most, std::int64_t most_steps) {
    // A range that starts near zero is less misleading from zero.
    if (least <= most / 3 || least == most) least = 0;
    for (int i = 0; (most - least) / step >= most_steps; ++i) step = i % 3 == 1 ? step / 2 * 5 : step * 2;
    first = least / step * step;
    last = (most / step + 1) * step;
  }

  double share(std::int64_t value) const {
    return static_cast<double>(value - first) / static_cast<double>(last - first);
  }

  std::int64_t step = 1;
  std::int64_t first = 0;
  std::int64_t last = 0;
};

class Chart {
 public:
  Chart(Canvas& canvas, const std::vector<Plan>& points, double top)
      : canvas_(canvas),
        points_(points),
        times_(points.front().time.count(), points.back().time.count(), 7),
        costs_(std::ranges::min_element(points, {}, &Plan::cost)->cost,
               std::ranges::max_element(points, {}, &Plan::cost)->cost, 7),
        top_(top),
        bottom_(top + 300) {
    for (Amount cost = costs_.first; cost <= costs_.last; cost += costs_.step)
      left_ = std::max(left_, margin + 8 + text_width(format_amount(cost), muted_font));
  }

  // Returns where it ends.
  double draw(bool is_complete) {
    draw_axes();
    // A plan stays the best until the deadline allows the next.
    std::string data =
        fmt::format("M{:.1f} {:.1f}", x_of(points_.front().time.count()), y_of(points_.front().cost));
    for (const Plan& plan : points_)
      data += fmt::format("H{:.1f}V{:.1f}", x_of(plan.time.count()), y_of(plan.cost));
    canvas_.path(data, fmt::format(R"(class="curve" fill="none" stroke="{}" stroke-width="2"{})", accent,
                                   is_complete ? "" : R"( stroke-dasharray="5 3")"));
    for (const Plan& plan : points_) {
      canvas_.add(fmt::format(
          R"(<circle class="point" cx="{0:.1f}" cy="{1:.1f}" r="{2}" fill="{3}")"
          R"( data-time-ms="{4}" data-cost="{5}"><title>from {6}: cost {5}</title></circle>)",
          x_of(plan.time.count()), y_of(plan.cost), points_.size() > 80 ? 1.5 : 3.5, accent,
          format_number(to_milliseconds(plan.time)), format_amount(plan.cost), format_duration(plan.time)));
    }
    return bottom_ + 40;
  }

 private:
  static constexpr double right = chart_width - 2 * margin;

  double x_of(std::int64_t time) const { return left_ + times_.share(time) * (right - left_); }
  double y_of(Amount cost) const { return bottom_ - costs_.share(cost) * (bottom_ - top_); }

  void draw_axes() {
    const bool in_seconds = times_.last > 5'000'000;
    std::string grid;
    for (std::int64_t time = times_.first; time <= times_.last; time += times_.step) {
      grid += fmt::format("M{:.1f} {:.1f}V{:.1f}", x_of(time), top_, bottom_ + 4);
      canvas_.text({x_of(time), bottom_ + 18},
                   fmt::format("{:.12g}", static_cast<double>(time) / (in_seconds ? 1e6 : 1e3)), muted_font,
                   "middle");
    }
    for (Amount cost = costs_.first; cost <= costs_.last; cost += costs_.step) {
      grid += fmt::format("M{:.1f} {:.1f}H{:.1f}", left_ - 4, y_of(cost), right);
      canvas_.text({left_ - 8, y_of(cost) + 4}, format_amount(cost), muted_font, "end");
    }
    canvas_.path(grid, R"(class="grid" fill="none" stroke="#e3e7ed")");
    canvas_.path(fmt::format("M{:.1f} {:.1f}V{:.1f}H{:.1f}", left_, top_, bottom_, right),
                 fmt::format(R"(class="axis" fill="none" stroke="{}")", line_colour));
    canvas_.text({margin, top_ - 14}, "cost of a run", plain_font);
    canvas_.text({(left_ + right) / 2, bottom_ + 38}, in_seconds ? "deadline (s)" : "deadline (ms)",
                 plain_font, "middle");
  }

  Canvas& canvas_;
  const std::vector<Plan>& points_;
  Axis times_;
  Axis costs_;
  double top_;
  double bottom_;
  double left_ = 0;
};

}  // namespace
}  // namespace svg

std::string frontier_as_svg(const Process& process, const select::Frontier& frontier) {
  using svg::margin;
  constexpr double width = svg::chart_width - 2 * margin;
  const std::vector<Plan>& points = frontier.points;
  const std::string title = process.name + ": cost against deadline";
  const std::string description = points.empty() ? refusal_of(frontier.loosest) : caption_of(frontier);
  svg::Canvas canvas;
  canvas.text({margin, margin + 14}, svg::shortened(title, svg::heading_font, width), svg::heading_font);
  double end = canvas.paragraph({margin, margin + 34}, description,
                                points.empty() ? svg::alarm_font : svg::muted_font, width);
  if (!points.empty()) end = svg::Chart(canvas, points, end + 24).draw(frontier.is_complete);
  return canvas.document("frontier", {svg::chart_width, end + margin}, title, description);
}

}  // namespace qcws::formats
