#pragma once

#include <chrono>

#include "model/units.h"
#include "net/host_policy.h"

namespace qcws::access {
struct SignIn;
}

namespace qcws::registry {

// Who may become a publisher.
enum class SignUp { open, local, closed };

struct Settings {
  SignUp sign_up = SignUp::open;
  Duration token_time = std::chrono::minutes(60);
  net::HostPolicy hosts;            // where a wsdlDeployment may point
  access::SignIn* users = nullptr;  // if set, they take the place of those who signed up
  bool takes_entries = true;
};

}  // namespace qcws::registry
