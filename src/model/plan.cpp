#include "model/plan.h"

namespace qcws {

std::string_view name_of(PlanStatus status) {
  switch (status) {
    case PlanStatus::optimal:
      return "optimal";
    case PlanStatus::feasible:
      return "feasible";
    case PlanStatus::infeasible:
      return "infeasible";
    case PlanStatus::unknown:
      return "unknown";
  }
  return "";
}

}  // namespace qcws
