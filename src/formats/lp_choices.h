#pragma once

#include <vector>

#include "formats/linear_programme.h"
#include "model/catalog.h"
#include "select/problem.h"

namespace qcws::formats {

// The variables of a programme whose solutions are a problem's choices, whatever its limits.
struct ChoiceVariables {
  // A hop that a step may pay for under direct transfer.
  struct PaidHop {
    LinearSum made;
    std::size_t step = 0;
    select::Hop hop;
  };

  std::vector<LinearSum> runs;    // by node: 1 if it lies on the chosen routes
  std::vector<LinearSum> chosen;  // by candidate
  std::vector<PaidHop> hops;
};

ChoiceVariables add_choices(LinearProgramme& programme, const select::Problem& problem,
                            const Catalog& catalog);

}  // namespace qcws::formats
