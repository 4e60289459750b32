#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

#include "soap/fault.h"

namespace qcws::registry {

struct ErrorCode {
  std::string_view name;
  int number;
};

inline constexpr ErrorCode too_many_options{"E_tooManyOptions", 10030};
inline constexpr ErrorCode unrecognized_version{"E_unrecognizedVersion", 10040};
inline constexpr ErrorCode unsupported{"E_unsupported", 10050};
inline constexpr ErrorCode token_expired{"E_authTokenExpired", 10110};
inline constexpr ErrorCode token_required{"E_authTokenRequired", 10120};
inline constexpr ErrorCode user_mismatch{"E_userMismatch", 10140};
inline constexpr ErrorCode unknown_user{"E_unknownUser", 10150};
inline constexpr ErrorCode invalid_key{"E_invalidKeyPassed", 10210};
inline constexpr ErrorCode busy{"E_busy", 10400};
inline constexpr ErrorCode fatal_error{"E_fatalError", 10500};
inline constexpr ErrorCode value_not_allowed{"E_valueNotAllowed", 20210};
inline constexpr ErrorCode key_unavailable{"E_keyUnavailable", 40100};
inline constexpr ErrorCode result_too_large{"E_resultSetTooLarge", 40300};
inline constexpr ErrorCode invalid_combination{"E_invalidCombination", 40500};

// Gives the fault a dispositionReport that repeats its reason.
soap::Fault with_report(soap::Fault fault, ErrorCode code);

class Refusal : public std::runtime_error {
 public:
  Refusal(ErrorCode code, const std::string& message) : std::runtime_error(message), code_(code) {}

  soap::Fault fault() const;

 private:
  ErrorCode code_;
};

}  // namespace qcws::registry
