#pragma once

#include <chrono>

#include "model/units.h"

namespace qcws::broker {

struct Settings {
  Duration call_timeout = std::chrono::seconds(30);       // for each call of a request without a deadline
  Duration answer_margin = std::chrono::milliseconds(3);  // of a deadline, kept for sending the answer
  double solver_share = 0.05;                             // of a deadline, for improving a plan
  Duration solver_time = std::chrono::seconds(1);         // the most for one search
};

}  // namespace qcws::broker
