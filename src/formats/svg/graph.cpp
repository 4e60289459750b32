#include "formats/svg/graph.h"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/format.h>

#include "formats/svg/labels.h"
#include "formats/svg/shapes.h"
#include "xml/escape.h"

namespace qcws::formats::svg {
namespace {

constexpr Font step_font{13, Font::Tone::ink, true};
constexpr Font label_font{11, Font::Tone::muted};
constexpr double text_inset = 10;
constexpr double link_bulge = 44;

std::string choice_text(const PlannedStep& step) {
  return step.provider + " / " + step.level;
}

std::string figures_text(const PlannedStep& step) {
  return fmt::format("{} · cost {}", format_duration(step.time), format_amount(step.cost));
}

// Turns the tree of activities into one of shapes.
class Composer {
 public:
  Composer(const Activity& body, const Plan& plan)
      : has_plan_(plan.found()), routes_(plan.routes.begin(), plan.routes.end()) {
    for_each_activity(body, [&](const Activity& each) {
      if (each.kind != Activity::Kind::invoke) return;
      widen_for(each.name, step_font);
      if (!has_plan_) widen_for("class " + each.service_class, plain_font);
    });
    for (const PlannedStep& step : plan.steps) {
      widen_for(choice_text(step), plain_font);
      widen_for(figures_text(step), plain_font);
    }
  }

  Shape shape_of(const Activity& activity) {
    Shape shape = bare_shape_of(activity);
    shape.activity = &activity;
    return shape;
  }

  // Those that are arcs of a flow. The others are drawn across the finished graph.
  const std::set<std::size_t>& placed_links() const { return placed_links_; }

 private:
  void widen_for(std::string_view text, const Font& font) {
    step_width_ = std::clamp(text_width(text, font) + 2 * text_inset, step_width_, 280.0);
  }

  static Shape pill(std::string label) {
    const double width = std::min(text_width(label, label_font) + 2 * text_inset, 240.0);
    return leaf(Shape::Kind::pill, width, 22, std::move(label));
  }

  static Shape with_frame(Shape inside, std::string label) {
    const double width = std::min(text_width(label, label_font), 340.0);
    return framed(std::move(inside), std::move(label), width);
  }

  Shape bare_shape_of(const Activity& activity) {
    using Kind = Activity::Kind;
    std::string label = label_of(activity);
    if (activity.kind == Kind::invoke) return leaf(Shape::Kind::step, step_width_, 62, std::move(label));
    if (activity.children.empty()) return label.empty() ? Shape{} : pill(std::move(label));
    if (activity.kind == Kind::switch_) return with_frame(branches_of(activity), std::move(label));
    if (activity.kind == Kind::flow || activity.kind == Kind::alternatives)
      return with_frame(graph_of(activity), std::move(label));

    std::vector<Shape> chain;
    std::vector<Shape> handlers;
    for (std::size_t i = 0; i < activity.children.size(); ++i) {
      Shape child = shape_of(activity.children[i]);
      if (activity.children[i].is_handler) {
        handlers.push_back(with_frame(std::move(child), handler_label(activity, i)));
        handlers.back().is_handler = true;
      } else {
        chain.push_back(std::move(child));
      }
    }
    Shape inside = chained(std::move(chain));
    // A link needs something to hold on to.
    if (activity.kind == Kind::sequence && handlers.empty() && !activity.ties) return inside;
    if (!handlers.empty()) inside = flanked(std::move(inside), std::move(handlers));
    return with_frame(std::move(inside), std::move(label));
  }

  Shape branches_of(const Activity& choice) {
    std::vector<Shape> branches;
    for (std::size_t i = 0; i < choice.children.size(); ++i) {
      std::vector<Shape> branch;
      branch.push_back(pill(branch_label(choice, i)));
      branch.push_back(shape_of(choice.children[i]));
      branches.push_back(chained(std::move(branch)));
    }
    return layered(std::move(branches), {}, false);
  }

  // A link between siblings is also among the target's predecessors. Returns whether there is one.
  bool place_links(const Activity& source, const Activity& target) {
    if (!source.ties || !target.ties) return false;
    const std::size_t before = placed_links_.size();
    for (const std::size_t link : target.ties->target_of) {
      if (std::ranges::count(source.ties->source_of, link) > 0) placed_links_.insert(link);
    }
    return placed_links_.size() > before;
  }

  Shape graph_of(const Activity& parent) {
    const bool is_route = has_plan_ && parent.kind == Activity::Kind::alternatives;
    std::vector<Shape> parts;
    std::vector<Arc> arcs;
    for (const Activity& child : parent.children) {
      for (const std::size_t before : child.predecessors)
        arcs.push_back({before, parts.size(), place_links(parent.children[before], child)});
      parts.push_back(shape_of(child));
      parts.back().is_used = !is_route || routes_.contains(child.id);
    }
    return layered(std::move(parts), arcs, is_route);
  }

  bool has_plan_;
  std::set<std::size_t> routes_;
  std::set<std::size_t> placed_links_;
  double step_width_ = 150;
};

class Painter {
 public:
  Painter(Canvas& canvas, const Plan& plan) : canvas_(canvas), has_plan_(plan.found()) {
    for (const PlannedStep& step : plan.steps) steps_[step.activity] = &step;
  }

  // The groups stand side by side, since XML parsers refuse the depth that a process may have.
  void paint(const Shape& whole, Point at, const std::set<std::size_t>& placed_links) {
    place(whole, at, true);
    for (const Placed& one : placed_) {
      if (one.shape->kind == Shape::Kind::frame) paint_frame(one);
    }
    for (const Placed& one : placed_) {
      for (const Wire& wire : one.shape->wires) paint_wire(wire, one.at, one.is_used && wire.is_used);
    }
    paint_links(placed_links);
    for (const Placed& one : placed_) {
      if (one.shape->kind == Shape::Kind::step) paint_step(one);
      if (one.shape->kind == Shape::Kind::pill) paint_pill(one);
      if (one.shape->kind == Shape::Kind::dot) paint_dot(one);
    }
  }

  double rightmost_link() const { return rightmost_link_; }

 private:
  struct Placed {
    const Shape* shape;
    Point at;
    bool is_used;

    std::string_view unused() const { return is_used ? "" : " unused"; }
    double right() const { return at.x + shape->width; }
  };

  void place(const Shape& shape, Point origin, bool is_used) {
    const Placed own{&shape, origin + shape.at, is_used && shape.is_used};
    placed_.push_back(own);
    for (const Shape& part : shape.parts) place(part, own.at, own.is_used);
  }

  void paint_frame(const Placed& frame) {
    const Shape& shape = *frame.shape;
    canvas_.open_group(fmt::format(R"(class="construct{}")", frame.unused()),
                       shape.label + (shape.is_handler ? ": not in the totals" : ""));
    canvas_.rect(frame.at, shape.width, shape.height,
                 fmt::format(R"(class="frame" rx="8" fill="#64748b" fill-opacity="0.05" stroke="{}"{})",
                             faint_colour, shape.is_handler ? R"( stroke-dasharray="5 3")" : ""));
    canvas_.text(frame.at + Point{frame_padding, 17},
                 shortened(shape.label, label_font, shape.width - 2 * frame_padding + 1), label_font);
    canvas_.close_group();
  }

  void paint_pill(const Placed& pill) {
    const Shape& shape = *pill.shape;
    canvas_.open_group(fmt::format(R"(class="note{}")", pill.unused()), shape.label);
    canvas_.rect(pill.at, shape.width, shape.height,
                 fmt::format(R"(class="pill" rx="11" fill="#ffffff" stroke="{}")", faint_colour));
    canvas_.text(pill.at + Point{shape.axis, 15},
                 shortened(shape.label, label_font, shape.width - 2 * text_inset), label_font, "middle");
    canvas_.close_group();
  }

  void paint_dot(const Placed& dot) {
    const double radius = dot.shape->axis;
    canvas_.add(fmt::format(R"(<circle class="dot{}" cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}"/>)",
                            dot.unused(), dot.at.x + radius, dot.at.y + radius, radius,
                            dot.is_used ? line_colour : faint_colour));
  }

  void paint_step(const Placed& box) {
    const Activity& invoke = *box.shape->activity;
    const auto found = steps_.find(invoke.id);
    const PlannedStep* step = found == steps_.end() ? nullptr : found->second;
    const std::string of_class = "class " + invoke.service_class;
    const std::string first = step != nullptr ? choice_text(*step) : of_class;
    const std::string second = step != nullptr ? figures_text(*step) : has_plan_ ? "not taken" : "no plan";
    canvas_.open_group(
        fmt::format(R"(class="step{}" data-step="{}" data-activity="{}")", box.unused(),
                    xml::escape_attribute(invoke.name), invoke.id),
        fmt::format("{}, {}: {}{}", invoke.name, of_class, step != nullptr ? first + ", " : "", second));
    canvas_.rect(
        box.at, box.shape->width, box.shape->height,
        step != nullptr
            ? fmt::format(R"(class="box" rx="6" fill="#eaf3ff" stroke="{}" stroke-width="1.5")", accent)
            : fmt::format(R"(class="box" rx="6" fill="#ffffff" stroke="{}" stroke-dasharray="4 3")",
                          faint_colour));
    const auto write = [&](double baseline, std::string_view text, Font font) {
      if (!box.is_used) font.tone = Font::Tone::muted;
      canvas_.text(box.at + Point{text_inset, baseline},
                   shortened(text, font, box.shape->width - 2 * text_inset), font);
    };
    write(19, invoke.name, step_font);
    write(36, first, plain_font);
    write(53, second, muted_font);
    canvas_.close_group();
  }

  // The arrow points from `tip - direction` to `tip`; no direction means no arrow.
  void paint_edge(std::string_view data, Point tip, Point direction, bool is_link, bool is_used) {
    const std::string_view colour = !is_used ? faint_colour : is_link ? "#8a3ffc" : line_colour;
    const std::string classes = fmt::format("{}{}", is_link ? " link" : "", is_used ? "" : " unused");
    canvas_.path(data, fmt::format(R"(class="edge{}" fill="none" stroke="{}" stroke-width="{}"{})", classes,
                                   colour, is_used ? 1.5 : 1.0, is_used ? "" : R"( stroke-dasharray="4 3")"));
    if (direction.x == 0 && direction.y == 0) return;
    const Point base{tip.x - 8 * direction.x, tip.y - 8 * direction.y};
    const Point side{4 * direction.y, 4 * direction.x};
    canvas_.path(fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}L{:.1f} {:.1f}Z", tip.x, tip.y, base.x + side.x,
                             base.y + side.y, base.x - side.x, base.y - side.y),
                 fmt::format(R"(class="arrow{}" fill="{}")", classes, colour));
  }

  void paint_wire(const Wire& wire, Point origin, bool is_used) {
    std::string data;
    Point from;
    for (const Point point : wire.points) {
      const Point to = origin + point;
      if (!data.empty() && wire.is_curved && from.x != to.x) {
        data += fmt::format("C{0:.1f} {2:.1f} {1:.1f} {2:.1f} ", from.x, to.x, (from.y + to.y) / 2);
      } else {
        data += data.empty() ? 'M' : 'L';
      }
      data += fmt::format("{:.1f} {:.1f}", to.x, to.y);
      from = to;
    }
    paint_edge(data, from, {0, wire.has_arrow ? 1.0 : 0.0}, wire.is_link, is_used);
  }

  void paint_links(const std::set<std::size_t>& placed_links) {
    std::map<std::size_t, std::pair<const Placed*, const Placed*>> ends;
    for (const Placed& one : placed_) {
      const Activity* activity = one.shape->activity;
      if (activity == nullptr || !activity->ties) continue;
      for (const std::size_t link : activity->ties->source_of) ends[link].first = &one;
      for (const std::size_t link : activity->ties->target_of) ends[link].second = &one;
    }
    for (const auto& [link, both] : ends) {
      if (both.first != nullptr && both.second != nullptr && !placed_links.contains(link))
        paint_link(*both.first, *both.second);
    }
  }

  // Between the sides that face each other, or else round the right of both.
  void paint_link(const Placed& source, const Placed& target) {
    const bool leaves_left = target.right() < source.at.x;
    const bool enters_left = source.right() < target.at.x;
    const Point from{leaves_left ? source.at.x : source.right(), source.at.y + source.shape->height - 11};
    const Point to{enters_left ? target.at.x : target.right(), target.at.y + 11};
    const double inward = enters_left ? 1 : -1;
    const double around = std::max(from.x, to.x) + link_bulge;
    const double turn = leaves_left || enters_left ? (from.x + to.x - 8 * inward) / 2 : around;
    rightmost_link_ = std::max(rightmost_link_, turn);
    paint_edge(fmt::format("M{0:.1f} {1:.1f}C{2:.1f} {1:.1f} {2:.1f} {4:.1f} {3:.1f} {4:.1f}", from.x, from.y,
                           turn, to.x - 8 * inward, to.y),
               to, {inward, 0}, true, source.is_used && target.is_used);
  }

  Canvas& canvas_;
  bool has_plan_;
  std::map<std::size_t, const PlannedStep*> steps_;  // by activity
  std::vector<Placed> placed_;                       // each before its parts
  double rightmost_link_ = 0;
};

}  // namespace

Point draw_graph(Canvas& canvas, const Activity& body, const Plan& plan, Point at, double least_width) {
  Composer composer(body, plan);
  const Shape whole = between_dots(composer.shape_of(body));
  at.x += std::max(0.0, least_width - whole.width) / 2;
  Painter painter(canvas, plan);
  canvas.open_group(R"(class="graph")");
  painter.paint(whole, at, composer.placed_links());
  canvas.close_group();
  return {std::max(at.x + whole.width, painter.rightmost_link()), at.y + whole.height};
}

}  // namespace qcws::formats::svg
