#pragma once

#include "select/budget.h"
#include "select/problem.h"

// The multidimensional multiple-choice knapsack problem, for n steps, N candidates and m limits:
//
//   maximise    sum of score[j] x[j]
//   subject to  sum of weight[k][j] x[j] <= room[k]   for each limit k
//               exactly one x[j] = 1 in each step, and the others 0
//
// A floor on a probability p is a limit on the sum of -log p, and a loop multiplies its steps' figures.
//
// Two searches take turns and share their best plan: branch and bound on the linear relaxation, at
// O(N m + m^2) a pivot, and a dynamic programme that keeps its w most promising labels, at
// O(w (N m + n m^2)) a pass. Either can finish the proof. The problem is strongly NP-hard, so the worst case
// is exponential in n; with ten limits that bind, proofs end at about 30 steps. Labels take about 150 MB at
// most. Scores that agree to 12 digits count as equal.
namespace qcws::select {

// Whether every total is a sum over all steps: no flow, switch or alternatives, brokered transfer, and an
// objective other than `time`.
bool is_additive(const Problem& problem);

// Requires is_additive(problem).
Solution solve_additive(const Problem& problem, Budget& budget);

}  // namespace qcws::select
