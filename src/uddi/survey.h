#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "uddi/address_book.h"
#include "uddi/entry.h"

namespace qcws::uddi {

// The entries that one refresh has read, on their way to a Listing. It makes no calls: it says what is
// lacking.
class Survey {
 public:
  static constexpr int max_hops = 8;  // from one binding to another

  // `services` must outlive it.
  Survey(const std::vector<std::string>& tmodels, const std::map<std::string, ServiceEntry>& services,
         GuardOf guard_of);

  // Keys of bindings that others point at, and that are yet to be read.
  std::set<std::string> missing_bindings() const;
  void add_bindings(const std::set<std::string>& asked_for, const std::map<std::string, Access>& found);

  std::set<Lookup> lookups() const;

  // The names in it are the entries' wishes.
  Listing listing(const AddressBook& book) const;

 private:
  // Where a binding's pointers end.
  struct Route {
    Access access;  // of kind `binding` only if that one is yet to be read
    Guard guard;
    bool redirected = false;
  };

  Route follow(const BindingEntry& binding) const;
  static std::optional<Lookup> lookup_for(const Route& route, const BindingEntry& binding);
  static std::string endpoint_of(const Route& route, const BindingEntry& binding, const AddressBook& book);
  std::set<std::size_t> classes_of(const BindingEntry& binding) const;

  GuardOf guard_of_;
  std::size_t class_count_;
  std::multimap<std::string, std::size_t> classes_by_tmodel_;
  const std::map<std::string, ServiceEntry>* services_;
  std::unordered_map<std::string, Access> accesses_;
  std::vector<const BindingEntry*> indirect_;  // wanted, and without an address of their own
};

}  // namespace qcws::uddi
