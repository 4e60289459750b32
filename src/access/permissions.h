#pragma once

#include <string>
#include <string_view>

namespace qcws::access {

// A set of roles, as bits.
using Roles = unsigned;

inline constexpr Roles no_role = 0;
inline constexpr Roles caller_role = 1;
inline constexpr Roles publisher_role = 2;
inline constexpr Roles admin_role = 4;
inline constexpr Roles monitor_role = 8;

// Names with spaces or commas between them. Throws std::invalid_argument.
Roles parse_roles(std::string_view text);
std::string format_roles(Roles roles);

// An action is the first segment of a path, an operation of /broker, or one of these.
inline constexpr std::string_view reading_broker_wsdl = "reading the broker's WSDL";
inline constexpr std::string_view invoking_inline = "invoking a process that is not deployed";
inline constexpr std::string_view seeing_others = "reading or releasing another's execution";
inline constexpr std::string_view seeing_totals = "reading the totals of all callers";
inline constexpr std::string_view draining = "draining a provider";
inline constexpr std::string_view inquiring = "reading the registry";
inline constexpr std::string_view publishing = "publishing in the registry";

// One who has not signed in has no role. An action that the table lacks is refused to everyone.
bool permits(Roles roles, std::string_view action);

// For a user whom `permits` refuses.
std::string refusal_of(std::string_view action);

}  // namespace qcws::access
