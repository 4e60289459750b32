#pragma once

// A catalog in a registry's terms; docs/uddi.md explains the mapping.

#include <string>
#include <string_view>
#include <vector>

#include "model/catalog.h"

namespace qcws::uddi {

struct SlaValue {
  std::string name;
  std::string value;

  auto operator<=>(const SlaValue&) const = default;
};

// One level.
struct PublishedBinding {
  std::string key;  // the registry chooses it
  std::string endpoint;
  std::vector<SlaValue> sla;

  std::string_view level_name() const;
};

// One provider of one class.
struct PublishedService {
  std::string key;  // the registry chooses it
  std::string name;
  std::string tmodel;  // in lower case
  std::vector<PublishedBinding> bindings;
};

struct PublishedTModel {
  std::string key;  // in lower case
  std::string name;
};

struct Publication {
  std::string business;
  std::vector<PublishedTModel> tmodels;  // all that the services refer to
  std::vector<PublishedService> services;
  std::vector<std::string> warnings;  // what was left out
};

// Throws InputError for whatever the UDDI schema cannot hold, so that nothing is sent unless all can be.
Publication publication_of(const Catalog& catalog, const std::string& business);

}  // namespace qcws::uddi
