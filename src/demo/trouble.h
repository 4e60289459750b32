#pragma once

#include <ostream>

#include "demo/stage.h"

namespace qcws::demo {

// Sends a stream of requests while one provider slows down and another dies, and reports what became of each.
void show_trouble(Stage& stage, std::ostream& out);

}  // namespace qcws::demo
