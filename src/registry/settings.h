#pragma once

#include <chrono>

#include "model/units.h"
#include "net/host_policy.h"

namespace qcws::registry {

// Who may become a publisher.
enum class SignUp { open, local, closed };

struct Settings {
  SignUp sign_up = SignUp::open;
  Duration token_time = std::chrono::minutes(60);
  net::HostPolicy hosts;  // where a wsdlDeployment may point
};

}  // namespace qcws::registry
