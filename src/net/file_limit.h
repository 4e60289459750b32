#pragma once

namespace qcws::net {

// Lets the program open as many files as the system allows it. A request that waits on a provider holds two,
// and most systems start a program with room for 1,024.
void raise_file_limit();

}  // namespace qcws::net
