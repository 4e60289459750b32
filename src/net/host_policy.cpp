#include "net/host_policy.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cstring>
#include <stdexcept>

#include <arpa/inet.h>
#include <fmt/core.h>

namespace qcws::net {
namespace {

using AddressBytes = std::array<std::uint8_t, 16>;

constexpr unsigned mapped_bits = 96;

constexpr AddressBytes mapped(std::uint8_t a, std::uint8_t b = 0, std::uint8_t c = 0, std::uint8_t d = 0) {
  return {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF, a, b, c, d};
}

constexpr AddressBytes ipv6_loopback = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1};

struct LocalRange {
  AddressBytes first;
  unsigned bits;
  std::string_view kind;
};

constexpr std::string_view loopback_kind = "a loopback";
constexpr auto local_ranges = std::to_array<LocalRange>({
    {mapped(127), mapped_bits + 8, loopback_kind},
    {ipv6_loopback, 128, loopback_kind},
    {mapped(169, 254), mapped_bits + 16, "a link-local"},
    {{0xFE, 0x80}, 10, "a link-local"},
    {mapped(0), mapped_bits + 8, "an unspecified"},
    {{}, 128, "an unspecified"},
});

bool share_prefix(const AddressBytes& left, const AddressBytes& right, unsigned bits) {
  const unsigned whole = bits / 8;
  if (!std::equal(left.begin(), left.begin() + whole, right.begin())) return false;
  return bits % 8 == 0 || (static_cast<unsigned>(left[whole] ^ right[whole]) >> (8 - bits % 8)) == 0;
}

const LocalRange* local_range_of(const AddressBytes& address) {
  const auto holds = [&](const LocalRange& range) { return share_prefix(range.first, address, range.bits); };
  if (const auto* found = std::ranges::find_if(local_ranges, holds); found != local_ranges.end())
    return found;
  // IPv4-compatible and NAT64 addresses lead where their last four bytes do.
  constexpr AddressBytes nat64 = {0, 0x64, 0xFF, 0x9B};
  if (!share_prefix(address, {}, mapped_bits) && !share_prefix(address, nat64, mapped_bits)) return nullptr;
  return local_range_of(mapped(address[12], address[13], address[14], address[15]));
}

// In lower case, and without brackets, an IPv6 zone or final dots.
std::string canonical_host(std::string_view host) {
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  if (host.find(':') != std::string_view::npos) host = host.substr(0, host.find('%'));
  while (host.ends_with('.')) host.remove_suffix(1);
  std::string name(host);
  for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return name;
}

// inet_aton reads all that the system's resolver would: 127.1, 0177.0.0.1, 0x7f000001, 2130706433.
std::optional<AddressBytes> numeric_address(const std::string& host) {
  AddressBytes address{};
  if (inet_pton(AF_INET6, host.c_str(), address.data()) == 1) return address;
  in_addr ipv4{};
  if (inet_aton(host.c_str(), &ipv4) == 0) return std::nullopt;
  address = mapped(0);
  std::memcpy(&address[mapped_bits / 8], &ipv4, sizeof ipv4);
  return address;
}

bool is_localhost(std::string_view name) {
  constexpr auto names = std::to_array<std::string_view>(
      {"localhost", "localhost.localdomain", "localhost4", "localhost6", "ip6-localhost", "ip6-loopback"});
  return name.ends_with(".localhost") || std::ranges::find(names, name) != names.end();
}

bool is_name_pattern(std::string_view pattern) {
  if (pattern == "*") return true;
  if (pattern.starts_with("*.")) pattern.remove_prefix(2);
  const auto fits = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.'; };
  return pattern.find_first_not_of("0123456789.") != std::string_view::npos && !pattern.starts_with('.') &&
         std::ranges::all_of(pattern, fits);
}

}  // namespace

Supplier supplier_at(std::string_view host) {
  const std::string name = canonical_host(host);
  const std::optional<AddressBytes> address = numeric_address(name);
  const bool is_loopback =
      address ? *address == ipv6_loopback || share_prefix(*address, mapped(127), mapped_bits + 8)
              : name == "localhost";
  return is_loopback ? Supplier::this_machine : Supplier::another_machine;
}

void HostPolicy::allow(std::string_view pattern) {
  const std::size_t slash = pattern.find('/');
  const std::string host = canonical_host(pattern.substr(0, slash));
  const bool is_ipv6 = host.find(':') != std::string::npos;
  const std::optional<AddressBytes> address = numeric_address(host);
  if (!address && slash == std::string_view::npos && is_name_pattern(host)) {
    names_.push_back(host);
    if (host != "localhost") return;
    blocks_.push_back({mapped(127, 0, 0, 1), 128});
    blocks_.push_back({ipv6_loopback, 128});
    return;
  }
  const unsigned width = is_ipv6 ? 128 : 32;
  unsigned bits = width;
  in_addr dotted{};  // here `10/8` must not mean 0.0.0.10/8
  bool valid = address && (is_ipv6 || inet_pton(AF_INET, host.c_str(), &dotted) == 1);
  if (slash != std::string_view::npos) {
    const char* last = pattern.data() + pattern.size();
    const auto [end, error] = std::from_chars(pattern.data() + slash + 1, last, bits);
    valid = valid && error == std::errc() && end == last && bits <= width;
  }
  if (!valid || !address) {
    throw std::invalid_argument(
        fmt::format("'{}' is not a host name, *.domain, an address or a block such as 10.0.0.0/8", pattern));
  }
  blocks_.push_back({*address, 128 - width + bits});
}

std::optional<std::string> HostPolicy::refusal(std::string_view host, Supplier supplier,
                                               std::string_view resolves_to) const {
  const std::string name = canonical_host(host);
  std::optional<AddressBytes> address = numeric_address(name);
  const bool is_name = !address;
  if (is_name && !resolves_to.empty()) address = numeric_address(canonical_host(resolves_to));
  if (!address && is_localhost(name)) address = mapped(127, 0, 0, 1);
  const auto subject = [&] {
    return is_name && !resolves_to.empty() ? fmt::format("{} ({})", host, resolves_to) : std::string(host);
  };

  if (address && supplier == Supplier::another_machine) {
    const LocalRange* range = local_range_of(*address);
    if (range != nullptr && !lists(*address, range->bits))
      return fmt::format("{} is {} address, which another machine may not name", subject(), range->kind);
  }
  if (names_.empty() && blocks_.empty()) return std::nullopt;
  if (lists_name(is_name ? name : "")) return std::nullopt;
  // A name that is not listed may yet resolve into a block.
  if (address ? lists(*address, 0) : !blocks_.empty()) return std::nullopt;
  return fmt::format("{} is not among the allowed hosts", subject());
}

bool HostPolicy::lists_name(std::string_view name) const {
  return std::ranges::any_of(names_, [&](std::string_view pattern) {
    return pattern.starts_with('*') ? name.ends_with(pattern.substr(1)) : name == pattern;
  });
}

bool HostPolicy::lists(const Address& address, unsigned least_bits) const {
  return std::ranges::any_of(blocks_, [&](const Block& block) {
    return block.bits >= least_bits && share_prefix(block.first, address, block.bits);
  });
}

}  // namespace qcws::net
