#pragma once

// A registry's entries, reduced to what the broker needs. All keys are folded.

#include <string>
#include <vector>

#include "uddi/listing.h"

class uddi__bindingTemplate;
class uddi__businessService;

namespace qcws::uddi {

// What a binding says of its address.
struct Access {
  enum class Kind {
    endpoint,    // `value` is the address
    wsdl,        // the URL of a WSDL that has it
    binding,     // the key of a binding that has it
    redirector,  // the key of a binding for a service that tells it
    unusable,    // the reason
  };

  Kind kind = Kind::unusable;
  std::string value;
};

struct BindingEntry {
  LevelOrigin origin;
  Access access;
  std::vector<std::string> tmodels;
  std::vector<std::string> parameters;  // its instanceParms, one of which may name a WSDL's port

  Level level;  // the name is only a wish, and the endpoint is set only if the SLA has one
  std::string site;
  std::string qos;
  std::string problem;  // why it cannot be a level; empty if it can
};

struct ServiceEntry {
  std::string key;
  std::string name;
  std::vector<BindingEntry> bindings;  // in the order of their keys
};

Access read_access(const uddi__bindingTemplate& binding);
ServiceEntry read_service(const uddi__businessService& service);

}  // namespace qcws::uddi
