#pragma once

#include <string>

namespace qcws::broker {

// 32 hex digits: the time, so that the store appends, and then 80 bits that cannot be guessed.
std::string new_identifier();

}  // namespace qcws::broker
