#include "model/process.h"

namespace qcws {

void number_activities(Process& process) {
  process.activity_count = 0;
  for_each_activity(process.body, [&](Activity& activity) { activity.id = process.activity_count++; });
}

}  // namespace qcws
