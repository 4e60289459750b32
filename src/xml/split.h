#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace qcws::xml {

// Where a document can be cut between the children of its root.
struct Cuts {
  std::size_t head = 0;  // the length of everything up to the end of the root's start tag
  std::string end_tag;
  std::vector<std::size_t> offsets;
};

// Finds cuts at least `spacing` apart. It checks nothing: on malformed text, some part is malformed too.
Cuts find_cuts(std::string_view text, std::size_t spacing);

}  // namespace qcws::xml
