#pragma once

#include <chrono>

#include "model/units.h"

namespace qcws::broker {

struct Settings {
  Duration call_timeout = std::chrono::seconds(30);       // for each call of a request without a deadline
  Duration answer_margin = std::chrono::milliseconds(3);  // of a deadline, kept for sending the answer
};

}  // namespace qcws::broker
