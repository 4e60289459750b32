#pragma once

namespace qcws::net {

// Ignores SIGPIPE, and holds SIGINT and SIGTERM for wait_for_stop_signal(). Call it before announcing that
// the program is ready, so that an early signal also leads to an orderly stop.
void catch_stop_signals();

// Blocks until SIGINT or SIGTERM, and returns its number. A second signal ends the program at once.
int wait_for_stop_signal();

}  // namespace qcws::net
