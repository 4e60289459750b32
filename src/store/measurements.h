#pragma once

// What has been measured of each level, inside a transaction.

#include <array>
#include <map>
#include <string>

#include "store/sql.h"

namespace qcws::store {

struct Measurement {
  WallTime saved{};
  std::string evidence;  // in the monitor's own form
};

// By class, provider and level.
using Measurements = std::map<std::array<std::string, 3>, Measurement>;

// Each replaces what any broker has saved for that level.
void save_measurements(sql::Connection& connection, const Measurements& measurements);
Measurements load_measurements(sql::Connection& connection);
void expire_measurements(sql::Connection& connection, WallTime saved_before);

}  // namespace qcws::store
