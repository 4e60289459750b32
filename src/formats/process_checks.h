#pragma once

// What must hold for a process as it is read, and again with its callees. Everything here throws InputError.

#include <cstddef>

#include "model/process.h"

namespace qcws::formats {

[[noreturn]] void refuse_size(const Position& position);
std::size_t checked_size(const Process& process);  // how many activities it has, within max-steps

// Refuses what direct transfer cannot pass through.
void check_transfer(const Process& process);

}  // namespace qcws::formats
