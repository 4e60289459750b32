#pragma once

#include <stdexcept>
#include <string>

namespace qcws {

// A place in a user's file. Lines and columns count characters from 1; 0 means unknown.
struct Position {
  std::string file;
  int line = 0;
  int column = 0;
};

// Something that the user wrote is wrong. what() reads `file:line:column: what is wrong`.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& problem) : std::runtime_error(problem) {}
  InputError(const Position& position, const std::string& problem);
};

}  // namespace qcws
