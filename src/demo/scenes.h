#pragma once

// What the demo shows. A scene throws if the broker does not do what the scene is there to show.

#include <ostream>

#include "demo/stage.h"

namespace qcws::demo {

void show_catalog(const Stage& stage, std::ostream& out);
void show_deadlines(const Stage& stage, std::ostream& out);
void show_call_to_try(const Stage& stage, std::ostream& out);

}  // namespace qcws::demo
