#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "xml/descriptor.h"

// What the readers of both kinds of file share. The parsers throw std::invalid_argument.
namespace qcws::formats {

std::string parse_name(std::string_view text);
std::string parse_segment_name(std::string_view text);  // of a process or an activity: it stands in a path
std::string parse_url(std::string_view text);           // http or https

// The element's `wsdl`: a URL, a path that opens from the working directory, or empty.
std::string read_wsdl(const xml::Node& node, const std::optional<std::filesystem::path>& base_dir);

// The one of `nodes` with this name, if any. Refuses a second.
std::optional<xml::Node> at_most_one(const std::vector<xml::Node>& nodes, std::string_view name);

// For an element that has only attributes.
void expect_leaf(const xml::Node& node, const xml::Names& attributes);

// Names that must differ from each other.
class UniqueNames {
 public:
  std::string read(const xml::Node& node);  // its `name`, which is required
  void add(const std::string& name, const xml::Node& node);
  bool contains(const std::string& name) const { return first_uses_.contains(name); }

 private:
  // Not the node, which may be in a part of the file that is gone.
  struct Use {
    std::string element;
    int line = 0;
  };
  std::map<std::string, Use> first_uses_;
};

}  // namespace qcws::formats
