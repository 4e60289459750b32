#pragma once

// Geometry: how the parts of a graph are put together. Control enters each shape at the top of its axis, and
// leaves it at the bottom.

#include <cstddef>
#include <string>
#include <vector>

#include "formats/svg/canvas.h"
#include "model/process.h"

namespace qcws::formats::svg {

inline constexpr double frame_header = 24;
inline constexpr double frame_padding = 14;

struct Wire {
  std::vector<Point> points;  // it ends going down
  bool has_arrow = false;
  bool is_curved = false;
  bool is_link = false;
  bool is_used = true;
};

struct Shape {
  enum class Kind { group, dot, pill, step, frame };

  Kind kind = Kind::group;
  double width = 0;
  double height = 0;
  double axis = 0;           // from the left
  bool takes_arrow = false;  // there is something at its top for one to point at
  std::string label;
  const Activity* activity = nullptr;  // the one that it stands for, if any
  bool is_used = true;                 // otherwise it is off the route, with all its parts
  bool is_handler = false;

  Point at;  // of its top left corner, from that of the shape around it
  std::vector<Shape> parts;
  std::vector<Wire> wires;
};

struct Arc {
  std::size_t from = 0;
  std::size_t to = 0;
  bool is_link = false;
};

Shape leaf(Shape::Kind kind, double width, double height, std::string label = {});
Shape dot();

// One after the other. A very long chain is folded into columns.
Shape chained(std::vector<Shape> parts);

// With a dot where it starts and one where it ends.
Shape between_dots(Shape inside);

// `inside` below a header, which has room for `label_width`.
Shape framed(Shape inside, std::string label, double label_width);

// `main` with a column of unconnected shapes on its right.
Shape flanked(Shape main, std::vector<Shape> others);

// A directed acyclic graph in rows, between a dot where it forks and one where it joins. If `is_route`, only
// the arcs from each used part to the next are used.
Shape layered(std::vector<Shape> parts, const std::vector<Arc>& arcs, bool is_route);

}  // namespace qcws::formats::svg
