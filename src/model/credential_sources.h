#pragma once

#include <string>

#include "model/input_error.h"

namespace qcws {

// How the broker signs in to a provider, and where the secrets are. They are never part of a catalog.
struct CredentialSources {
  enum class Scheme { none, basic, bearer, username_token, username_digest };

  Scheme scheme = Scheme::none;
  std::string user;
  std::string secret_file;
  std::string secret_variable;
  bool allow_http = false;  // to another machine

  std::string certificate_file;
  std::string key_file;
  std::string ca_file;

  Position position;
};

}  // namespace qcws
