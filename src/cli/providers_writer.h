#pragma once

// The output of `qcws providers`.

#include <string>

#include <soapH.h>

namespace qcws::cli {

struct ProvidersView {
  _qcws__GetQosResponse qos;
  _qcws__ListSourcesResponse sources;
};

std::string providers_table(const ProvidersView& view);
std::string providers_json(const ProvidersView& view);

}  // namespace qcws::cli
