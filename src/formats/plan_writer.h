#pragma once

#include <chrono>
#include <string>

#include "model/plan.h"
#include "select/frontier.h"

namespace qcws::formats {

using SolveTime = std::chrono::duration<double, std::micro>;

// Both end with a newline. Where there is no plan, they give the reason and the limits that conflict.
std::string plan_as_table(const Plan& plan, SolveTime solve_time);
std::string plan_as_json(const Plan& plan, SolveTime solve_time);

// Both say so if the frontier is partial.
std::string frontier_as_table(const select::Frontier& frontier);
std::string frontier_as_json(const select::Frontier& frontier);

}  // namespace qcws::formats
