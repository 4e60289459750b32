#include "formats/bpel/notes.h"

#include <algorithm>

#include <fmt/format.h>

namespace qcws::formats {
namespace {

template <typename Note>
std::vector<Note> in_file_order(std::vector<Note> notes) {
  std::ranges::stable_sort(
      notes, {}, [](const Note& note) { return std::pair(note.position.line, note.position.column); });
  return notes;
}

}  // namespace

void BpelNotes::warn(const Position& position, const std::string& text) {
  warnings_.push_back({position, text});
}

void BpelNotes::warn_once(const Position& position, const std::string& text) {
  if (given_once_.insert(text).second) warn(position, text);
}

void BpelNotes::note_extension(const xml::Node& node, const std::string& namespace_uri) {
  warn_once(node.position(),
            namespace_uri.empty()
                ? fmt::format("'{}' is in no namespace, and is ignored", node.name())
                : fmt::format("the extension '{}' is not known, and is ignored", namespace_uri));
}

void BpelNotes::long_running(const Position& position, const std::string& construct) {
  obstacles_.push_back({bpel::Obstacle::Kind::long_running, construct, position});
}

void BpelNotes::unsupported(const Position& position, const std::string& construct) {
  obstacles_.push_back({bpel::Obstacle::Kind::unsupported, construct, position});
}

std::vector<std::string> BpelNotes::warnings() const {
  std::vector<std::string> lines;
  for (const Warning& warning : in_file_order(warnings_)) {
    lines.emplace_back(InputError(warning.position, "warning: " + warning.text).what());
  }
  return lines;
}

std::vector<bpel::Obstacle> BpelNotes::obstacles() const {
  return in_file_order(obstacles_);
}

}  // namespace qcws::formats
