#pragma once

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "formats/bpel/syntax.h"
#include "xml/descriptor.h"

namespace qcws::formats {

// What a BPEL file holds that does not stop it from being planned.
class BpelNotes {
 public:
  void warn(const Position& position, const std::string& text);
  void warn_once(const Position& position, const std::string& text);  // wherever else it applies
  void note_extension(const xml::Node& node, const std::string& namespace_uri);

  void long_running(const Position& position, const std::string& construct);
  void unsupported(const Position& position, const std::string& construct);

  // Both in the file's order.
  std::vector<std::string> warnings() const;
  std::vector<bpel::Obstacle> obstacles() const;

 private:
  struct Warning {
    Position position;
    std::string text;
  };

  std::vector<Warning> warnings_;
  std::set<std::string> given_once_;
  std::vector<bpel::Obstacle> obstacles_;
};

}  // namespace qcws::formats
