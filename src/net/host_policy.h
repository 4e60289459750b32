#pragma once

// Where an address that someone other than the operator supplied may lead. Nothing here looks up a name or
// makes a connection.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace qcws::net {

// Where the one who supplied an address is.
enum class Supplier { this_machine, another_machine };

// By a source's host or a client's address: only loopback counts as this machine.
Supplier supplier_at(std::string_view host);

class HostPolicy {
 public:
  // Adds `name`, `*.domain`, `*`, an address or a CIDR block to the allow-list. While the list is empty, any
  // host is allowed. Throws std::invalid_argument.
  void allow(std::string_view pattern);

  // Why `host` may not be used, or nothing. Another machine may not name a loopback, link-local or
  // unspecified address, unless the list has a block that holds only such addresses.
  // A name that passes must be asked about again with each address that it `resolves_to`.
  std::optional<std::string> refusal(std::string_view host, Supplier supplier,
                                     std::string_view resolves_to = {}) const;

 private:
  using Address = std::array<std::uint8_t, 16>;  // IPv4 is mapped into IPv6
  struct Block {
    Address first;
    unsigned bits;
  };

  bool lists_name(std::string_view name) const;
  bool lists(const Address& address, unsigned least_bits) const;

  std::vector<std::string> names_;
  std::vector<Block> blocks_;
};

// A policy for one supplier. As a Url's `guard`, it is applied to the address of every connection.
struct HostGuard {
  HostPolicy policy;
  Supplier supplier = Supplier::another_machine;

  std::optional<std::string> refusal(std::string_view host, std::string_view resolves_to = {}) const {
    return policy.refusal(host, supplier, resolves_to);
  }
};

}  // namespace qcws::net
