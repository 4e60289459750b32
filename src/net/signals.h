#pragma once

#include <functional>

namespace qcws::net {

// Ignores SIGPIPE, and holds SIGINT and SIGTERM for wait_for_stop_signal(). Call it before announcing that
// the program is ready, so that an early signal also leads to an orderly stop.
void catch_stop_signals();

// Blocks until SIGINT or SIGTERM, and returns its number. A second signal ends the program at once.
// Meanwhile it calls `on_hangup` after each SIGHUP, once those are caught.
int wait_for_stop_signal(const std::function<void()>& on_hangup = {});

// Holds SIGHUP for wait_for_stop_signal() too.
void catch_hangup_signal();

}  // namespace qcws::net
