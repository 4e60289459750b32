#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "formats/bpel/context.h"

namespace qcws::formats {

// The links of a BPEL process while it is read. Everything here throws InputError.
class LinkTable {
 public:
  bpel::Flow enter_flow(const xml::Node& flow);
  void leave_flow();  // each of its links must have found both ends

  // Around an element that no link may cross, such as a loop.
  void enter_closed(const xml::Node& node);
  void leave_closed() { levels_.pop_back(); }

  // Reads the sources and targets of an activity.
  void read_ends(const xml::Node& activity, bpel::Construct& construct, BpelContext& context);

  // For the whole tree, numbered. Refuses cycles and links into handlers, and adds the predecessors.
  void finish(Process& process) const;

  std::size_t size() const { return links_.size(); }

 private:
  struct Link {
    std::string name;
    Position position;
    std::optional<Position> source;
    std::optional<Position> target;
  };
  struct Level {
    std::map<std::string, std::size_t> links;
    std::string closed_by;  // an element's name; empty for a flow
  };

  std::size_t find(const xml::Node& end) const;
  std::size_t attach(const xml::Node& end);

  std::vector<Link> links_;
  std::vector<Level> levels_;
};

}  // namespace qcws::formats
