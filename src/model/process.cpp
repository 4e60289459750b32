#include "model/process.h"

namespace qcws {

void number_activities(Process& process) {
  process.activity_count = 0;
  for_each_activity(process.body, [&](Activity& activity) { activity.id = process.activity_count++; });
}

bool lies_within(const Activity& activity, const Activity& part) {
  const Activity* last = &part;
  while (!last->children.empty()) last = &last->children.back();
  return part.id <= activity.id && activity.id <= last->id;
}

}  // namespace qcws
