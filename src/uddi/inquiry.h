#pragma once

// Whole results from a registry that hands them out in pieces and changes meanwhile. All keys are folded, and
// every function throws Error.

#include <map>
#include <set>
#include <string>

#include "uddi/entry.h"
#include "uddi/pager.h"
#include "uddi/session.h"

namespace qcws::uddi {

// The services that have a binding for the tModel.
net::Task<Found> find_services(Session& session, const std::string& tmodel, net::TimePoint deadline);

// These two leave out what the registry no longer has.
net::Task<std::map<std::string, ServiceEntry>> get_services(Session& session,
                                                            const std::set<std::string>& keys,
                                                            net::TimePoint deadline);
net::Task<std::map<std::string, Access>> get_accesses(Session& session,
                                                      const std::set<std::string>& binding_keys,
                                                      net::TimePoint deadline);

}  // namespace qcws::uddi
