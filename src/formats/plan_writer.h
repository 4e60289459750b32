#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "model/plan.h"
#include "select/frontier.h"
#include "select/runners_up.h"

namespace qcws::formats {

using SolveTime = std::chrono::duration<double, std::micro>;
using Explanations = std::vector<select::StepExplanation>;  // one for each step of a plan, or none

// Both end with a newline. Where there is no plan, they give the reason and the limits that conflict.
std::string plan_as_table(const Plan& plan, SolveTime solve_time);
std::string plan_as_json(const Plan& plan, SolveTime solve_time, const Explanations& explanations = {});

// To follow plan_as_table.
std::string explanation_as_table(const Plan& plan, const Explanations& explanations);

// Both say so if the frontier is partial.
std::string frontier_as_table(const select::Frontier& frontier);
std::string frontier_as_json(const select::Frontier& frontier);

// One sentence each: why there is no plan, and what the points of a frontier are.
std::string refusal_of(const Plan& plan);
std::string caption_of(const select::Frontier& frontier);

}  // namespace qcws::formats
