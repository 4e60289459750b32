// A layered drawing in the manner of Sugiyama, in one sweep from the top. An arc that skips a row gets a
// lane through it, so that no wire crosses a part.

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "formats/svg/shapes.h"

namespace qcws::formats::svg {
namespace {

class Layers {
 public:
  Layers(std::vector<Shape> parts, const std::vector<Arc>& arcs, bool is_route)
      : parts_(std::move(parts)), fork_(parts_.size()), join_(fork_ + 1), cells_(join_ + 1) {
    parts_.resize(join_ + 1, dot());
    for (std::size_t part = 0; part < cells_.size(); ++part) cells_[part].owner = part;
    std::vector<std::vector<Arc>> into(fork_);
    std::vector<std::vector<std::size_t>> successors(fork_);
    for (const Arc& arc : arcs) {
      into[arc.to].push_back(arc);
      successors[arc.from].push_back(arc.to);
    }
    assign_rows(into, successors);
    for (std::size_t part = 0; part < fork_; ++part) {
      const bool is_used = parts_[part].is_used;
      if (into[part].empty()) connect({fork_, part}, fork_, is_used);
      if (successors[part].empty()) connect({part, join_}, join_, is_used);
      std::size_t last_used_row = 0;
      for (const Arc& arc : into[part]) {
        if (parts_[arc.from].is_used) last_used_row = std::max(last_used_row, cells_[arc.from].row);
      }
      for (const Arc& arc : into[part]) {
        const bool gathers = into[part].size() > successors[arc.from].size();
        connect(arc, gathers ? part : arc.from,
                is_used && parts_[arc.from].is_used && (!is_route || cells_[arc.from].row == last_used_row));
      }
    }
  }

  Shape arrange() {
    std::vector<std::vector<std::size_t>> rows(cells_[join_].row + 1);
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) rows[cells_[cell].row].push_back(cell);
    double left = 0;
    double right = 0;
    for (std::vector<std::size_t>& row : rows) {
      spread(row);
      const double top = bottoms_.empty() ? 0 : bottoms_.back() + gap_above(row);
      double height = 0;
      for (const std::size_t cell : row) {
        const Shape& shape = shape_of(cell);
        cells_[cell].at.y = top;
        height = std::max(height, shape.height);
        left = std::min(left, cells_[cell].at.x - shape.axis);
        right = std::max(right, cells_[cell].at.x - shape.axis + shape.width);
      }
      bottoms_.push_back(top + height);
    }
    for (Cell& cell : cells_) cell.at.x -= left;
    Shape graph{.width = right - left, .height = bottoms_.back(), .axis = -left};
    for (const auto& [ends, style] : segments_)
      graph.wires.push_back(wire_of(ends.first, ends.second, style));
    std::ranges::stable_sort(graph.wires, {}, &Wire::is_used);
    for (std::size_t part = 0; part < parts_.size(); ++part)
      parts_[part].at = cells_[part].at + Point{-parts_[part].axis, 0};
    graph.parts = std::move(parts_);
    return graph;
  }

 private:
  // The first cells hold the parts, and the others are lanes.
  struct Cell {
    std::size_t owner = 0;  // the part; for a lane, the one that all its arcs leave or reach
    std::size_t row = 0;
    std::vector<std::size_t> above;
    Point at;  // the top of its axis
  };
  struct Style {
    bool is_used = false;
    bool is_link = false;
  };

  bool is_lane(std::size_t cell) const { return cell >= parts_.size(); }
  const Shape& shape_of(std::size_t cell) const { return is_lane(cell) ? lane_ : parts_[cell]; }

  // Each part goes into the first row below its predecessors that has room.
  void assign_rows(const std::vector<std::vector<Arc>>& into,
                   const std::vector<std::vector<std::size_t>>& successors) {
    const auto most_in_row = std::max<std::size_t>(8, static_cast<std::size_t>(std::sqrt(fork_)));
    std::vector<std::size_t> waiting(fork_);
    std::vector<std::size_t> ready;
    for (std::size_t part = 0; part < fork_; ++part) {
      waiting[part] = into[part].size();
      if (waiting[part] == 0) ready.push_back(part);
    }
    std::vector<std::size_t> taken(fork_ + 2);
    cells_[join_].row = 1;
    for (std::size_t next = 0; next < ready.size(); ++next) {
      const std::size_t part = ready[next];
      std::size_t row = 1;
      for (const Arc& arc : into[part]) row = std::max(row, cells_[arc.from].row + 1);
      while (taken[row] == most_in_row) ++row;
      ++taken[row];
      cells_[part].row = row;
      cells_[join_].row = std::max(cells_[join_].row, row + 1);
      for (const std::size_t later : successors[part]) {
        if (--waiting[later] == 0) ready.push_back(later);
      }
    }
  }

  // `owner` is one of the arc's ends. Arcs with the same owner share their lanes.
  void connect(const Arc& arc, std::size_t owner, bool is_used) {
    std::size_t from = arc.from;
    for (std::size_t row = cells_[from].row + 1; row <= cells_[arc.to].row; ++row) {
      std::size_t to = arc.to;
      if (row < cells_[arc.to].row) {
        to = lanes_.try_emplace({owner, row}, cells_.size()).first->second;
        if (to == cells_.size()) cells_.push_back({owner, row});
      }
      const auto [segment, is_new] = segments_.try_emplace({from, to}, Style{is_used, arc.is_link});
      if (is_new) cells_[to].above.push_back(from);
      segment->second.is_used = segment->second.is_used || is_used;
      from = to;
    }
  }

  double wanted_x(std::size_t cell) const {
    if (cell == join_) return 0;
    double sum = 0;
    for (const std::size_t other : cells_[cell].above) {
      if (cells_[other].owner != fork_ || is_lane(cell)) sum += cells_[other].at.x;
    }
    return sum / static_cast<double>(std::max<std::size_t>(1, cells_[cell].above.size()));
  }

  // Puts each cell as near as it can be to those above it, by pooling neighbours that would overlap.
  void spread(std::vector<std::size_t>& row) {
    constexpr double spacing = 20;
    for (const std::size_t cell : row) cells_[cell].at.x = wanted_x(cell);
    // A row that was too full has the fork's lane on its left, and the join's on its right.
    const bool is_folded = lanes_.contains({fork_, cells_[row.front()].row});
    std::ranges::stable_sort(row, {}, [&](std::size_t cell) {
      const std::size_t owner = cells_[cell].owner;
      return std::pair(owner == fork_ ? -1 : static_cast<int>(is_folded && owner == join_),
                       cells_[cell].at.x);
    });
    struct Pool {
      double shifts = 0;  // the sum of what its cells want
      std::size_t count = 1;

      double shift() const { return shifts / static_cast<double>(count); }
    };
    std::vector<Pool> pools;
    double edge = 0;
    for (const std::size_t cell : row) {
      const double packed = edge + shape_of(cell).axis;
      edge += shape_of(cell).width + spacing;
      Pool pool{std::exchange(cells_[cell].at.x, packed) - packed};
      for (; !pools.empty() && pools.back().shift() > pool.shift(); pools.pop_back())
        pool = {pool.shifts + pools.back().shifts, pool.count + pools.back().count};
      pools.push_back(pool);
    }
    auto cell = row.begin();
    for (const Pool& pool : pools) {
      for (std::size_t i = 0; i < pool.count; ++i) cells_[*cell++].at.x += pool.shift();
    }
  }

  bool is_bus(std::size_t from, std::size_t to) const {
    return cells_[from].owner == fork_ || cells_[to].owner == join_;
  }

  // Curves that go far sideways need more height to be told apart.
  double gap_above(const std::vector<std::size_t>& row) const {
    if (cells_[row.front()].row == 1 || row.front() == join_) return 26;
    double widest = 0;
    for (const std::size_t cell : row) {
      for (const std::size_t other : cells_[cell].above) {
        if (!is_bus(other, cell)) widest = std::max(widest, std::abs(cells_[cell].at.x - cells_[other].at.x));
      }
    }
    return std::min(40 + widest / 12, 200.0);
  }

  // Wires from the fork run together just above a row, and those to the join just below one.
  Wire wire_of(std::size_t from, std::size_t to, Style style) const {
    const Point start = cells_[from].at + Point{0, shape_of(from).height};
    const Point end = cells_[to].at;
    const double bottom = bottoms_[cells_[from].row];
    Wire wire{{}, shape_of(to).takes_arrow, !is_bus(from, to), style.is_link, style.is_used};
    if (wire.is_curved) {
      wire.points = {start, {start.x, bottom}, {end.x, end.y - 9}, end};
    } else {
      const double bus = cells_[to].owner == join_ ? bottom + 12 : end.y - 17;
      wire.points = {start, {start.x, bus}, {end.x, bus}, end};
    }
    return wire;
  }

  std::vector<Shape> parts_;  // the last two are the fork and the join
  std::size_t fork_;
  std::size_t join_;
  std::vector<Cell> cells_;
  Shape lane_;
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> lanes_;  // by owner and row
  std::map<std::pair<std::size_t, std::size_t>, Style> segments_;     // between cells of adjacent rows
  std::vector<double> bottoms_;                                       // by row
};

}  // namespace

Shape layered(std::vector<Shape> parts, const std::vector<Arc>& arcs, bool is_route) {
  return Layers(std::move(parts), arcs, is_route).arrange();
}

}  // namespace qcws::formats::svg
