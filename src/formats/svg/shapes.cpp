#include "formats/svg/shapes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

namespace qcws::formats::svg {
namespace {

constexpr double chain_gap = 24;
constexpr double gutter = 36;

Shape column_of(std::span<Shape> parts) {
  Shape column{.takes_arrow = parts.front().takes_arrow};
  for (const Shape& part : parts) column.axis = std::max(column.axis, part.axis);
  for (Shape& part : parts) {
    if (!column.parts.empty()) {
      column.wires.push_back(
          {{{column.axis, column.height}, {column.axis, column.height + chain_gap}}, part.takes_arrow});
      column.height += chain_gap;
    }
    part.at = {column.axis - part.axis, column.height};
    column.width = std::max(column.width, part.at.x + part.width);
    column.height += part.height;
    column.parts.push_back(std::move(part));
  }
  return column;
}

std::vector<Shape> columns_from(std::span<Shape> parts) {
  constexpr double tallest_unfolded = 2400;
  double height = 0;
  double area = 0;
  for (const Shape& part : parts) {
    height += part.height + chain_gap;
    area += (part.height + chain_gap) * (part.width + gutter);
  }
  const double most = height <= tallest_unfolded ? height : std::max(tallest_unfolded / 2, std::sqrt(area));
  std::vector<Shape> columns;
  while (!parts.empty()) {
    std::size_t count = 1;
    for (double taken = parts[0].height; count < parts.size(); ++count) {
      taken += chain_gap + parts[count].height;
      if (taken > most) break;
    }
    columns.push_back(column_of(parts.first(count)));
    parts = parts.subspan(count);
  }
  return columns;
}

}  // namespace

Shape leaf(Shape::Kind kind, double width, double height, std::string label) {
  return {kind, width, height, width / 2, true, std::move(label)};
}

Shape dot() {
  return {.kind = Shape::Kind::dot, .width = 8, .height = 8, .axis = 4};
}

Shape chained(std::vector<Shape> parts) {
  std::erase_if(parts, [](const Shape& part) { return part.height == 0; });
  if (parts.empty()) return {};
  std::vector<Shape> columns = columns_from(parts);
  if (columns.size() == 1) return std::move(columns.front());

  constexpr double turn = 16;
  Shape folded{.axis = columns.front().axis};
  Point end{folded.axis, 0};
  for (Shape& column : columns) {
    const bool is_first = folded.parts.empty();
    column.at = {is_first ? 0 : folded.width + gutter, chain_gap};
    const Point start = column.at + Point{column.axis, 0};
    const double between = column.at.x - gutter / 2;
    Wire& wire = folded.wires.emplace_back(Wire{{end}, column.takes_arrow});
    if (!is_first) {
      wire.points.insert(wire.points.end(),
                         {{end.x, end.y + turn}, {between, end.y + turn}, {between, 0}, {start.x, 0}});
    }
    wire.points.push_back(start);
    end = start + Point{0, column.height};
    folded.width = column.at.x + column.width;
    folded.height = std::max(folded.height, end.y + 2 * turn);
    folded.parts.push_back(std::move(column));
  }
  folded.wires.push_back({{end, {end.x, folded.height}, {folded.axis, folded.height}}});
  return folded;
}

Shape between_dots(Shape inside) {
  std::array<Shape, 3> parts{dot(), std::move(inside), dot()};
  return column_of(parts);
}

Shape framed(Shape inside, std::string label, double label_width) {
  const double top = frame_header + 18;
  Shape frame = leaf(Shape::Kind::frame, std::max(inside.width, label_width) + 2 * frame_padding,
                     top + inside.height + frame_padding, std::move(label));
  inside.at = {(frame.width - inside.width) / 2, top};
  frame.axis = inside.at.x + inside.axis;
  frame.wires = {{{{frame.axis, frame_header}, {frame.axis, top}}, inside.takes_arrow},
                 {{{frame.axis, top + inside.height}, {frame.axis, frame.height}}}};
  frame.parts.push_back(std::move(inside));
  return frame;
}

Shape flanked(Shape main, std::vector<Shape> others) {
  Shape both{.width = main.width, .height = main.height, .axis = main.axis, .takes_arrow = main.takes_arrow};
  Point next{main.width + gutter, 0};
  for (Shape& other : others) {
    other.at = next;
    both.width = std::max(both.width, next.x + other.width);
    both.height = std::max(both.height, next.y + other.height);
    next.y += other.height + frame_padding;
  }
  both.wires.push_back({{{main.axis, main.height}, {main.axis, both.height}}});
  both.parts = std::move(others);
  both.parts.insert(both.parts.begin(), std::move(main));
  return both;
}

}  // namespace qcws::formats::svg
