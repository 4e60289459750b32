#pragma once

// Internal to this folder.

#include "net/clock.h"

namespace qcws::net {

// When the bytes that were just read from a TCP socket reached this machine. On a busy loop, that is well
// before now. It errs towards now, by about two ticks of the kernel's clock.
TimePoint arrival_time(int descriptor);

}  // namespace qcws::net
