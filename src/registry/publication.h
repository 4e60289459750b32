#pragma once

// Works out what a save_ or delete_ call changes, and changes nothing. Both functions throw Refusal.

#include <string>
#include <vector>

#include "net/host_policy.h"
#include "registry/index.h"

namespace qcws::registry {

struct Author {
  std::string publisher;
  net::Supplier place;
};

struct Edit {
  std::vector<Entry> saved;
  std::vector<std::string> removed;
  std::vector<std::string> answer_keys;  // of the entries directly in a save_ call
};

Edit plan_save(const Index& index, const Kind& kind, const Node& request, const Author& author,
               const net::HostPolicy& hosts);
Edit plan_delete(const Index& index, const Kind& kind, const Node& request, const Author& author);

}  // namespace qcws::registry
