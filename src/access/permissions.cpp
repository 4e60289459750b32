#include "access/permissions.h"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <vector>

#include <fmt/format.h>

#include "xml/text.h"

namespace qcws::access {
namespace {

struct RoleName {
  std::string_view name;
  Roles role;
};

constexpr auto role_names = std::to_array<RoleName>({{"caller", caller_role},
                                                     {"publisher", publisher_role},
                                                     {"admin", admin_role},
                                                     {"monitor", monitor_role}});

struct Permission {
  std::string_view action;
  Roles roles;
};

constexpr Roles callers = caller_role | admin_role;
constexpr Roles publishers = publisher_role | admin_role;
constexpr Roles all_users = callers | publishers;
constexpr Roles everyone = ~no_role;  // signed in or not

// docs/access.md shows this table.
constexpr auto permissions = std::to_array<Permission>({
    {"/services", callers},
    {"/processes", callers},
    {"/leases", callers},
    {"/metrics", monitor_role | admin_role},
    {"/", all_users},
    {"/console", all_users},  // and then by route
    {seeing_totals, admin_role},
    {draining, admin_role},
    {"/broker", all_users},  // and then by operation
    {"/uddi", everyone},     // UDDI has its own way to sign in, so the registry asks about the next two
    {inquiring, all_users},
    {publishing, publishers},
    {reading_broker_wsdl, everyone},
    {"Plan", callers},
    {"Invoke", callers},
    {"Reserve", callers},
    {"Release", callers},
    {"GetExecution", callers},
    {"ListProcesses", callers},
    {"GetQos", all_users},
    {invoking_inline, admin_role},  // it is a Deploy that leaves no trace
    {"Report", admin_role},         // it can take any provider out of service, for all callers
    {"ListSources", admin_role},    // its problems name the server's files
    {"Deploy", admin_role},
    {"Undeploy", admin_role},
    {seeing_others, admin_role},
});

Roles roles_for(std::string_view action) {
  const auto* found = std::ranges::find(permissions, action, &Permission::action);
  return found == permissions.end() ? no_role : found->roles;
}

std::vector<std::string_view> names_of(Roles roles) {
  std::vector<std::string_view> names;
  for (const auto& [name, role] : role_names) {
    if ((roles & role) != 0) names.push_back(name);
  }
  return names;
}

}  // namespace

Roles parse_roles(std::string_view text) {
  Roles roles = no_role;
  while (!text.empty()) {
    const std::string_view name = text.substr(0, text.find_first_of(" ,"));
    text.remove_prefix(std::min(name.size() + 1, text.size()));
    if (name.empty()) continue;
    const auto* found = std::ranges::find(role_names, name, &RoleName::name);
    if (found == role_names.end())
      throw std::invalid_argument(xml::unknown_name("role", name, names_of(everyone)));
    roles |= found->role;
  }
  if (roles == no_role) throw std::invalid_argument("no role is named");
  return roles;
}

std::string format_roles(Roles roles) {
  return fmt::format("{}", fmt::join(names_of(roles), " "));
}

bool permits(Roles roles, std::string_view action) {
  const Roles needed = roles_for(action);
  return needed == everyone || (needed & roles) != 0;
}

std::string refusal_of(std::string_view action) {
  const Roles needed = roles_for(action);
  if (needed == no_role) return "no role has access to this";
  return fmt::format("{} needs the role {}", action, fmt::join(names_of(needed), " or "));
}

}  // namespace qcws::access
