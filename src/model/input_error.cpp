#include "model/input_error.h"

namespace qcws {
namespace {

std::string prefix_for(const Position& position) {
  if (position.file.empty()) return "";
  if (position.line == 0) return position.file + ": ";
  return position.file + ":" + std::to_string(position.line) + ":" + std::to_string(position.column) + ": ";
}

}  // namespace

InputError::InputError(const Position& position, const std::string& problem)
    : std::runtime_error(prefix_for(position) + problem) {}

}  // namespace qcws
