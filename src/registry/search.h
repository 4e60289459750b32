#pragma once

#include <vector>

#include "registry/index.h"
#include "registry/qualifiers.h"

namespace qcws::registry {

// The criteria of one find_ request.
class Search {
 public:
  Search(const Index& index, const Kind& kind, const Node& request);  // throws Refusal

  std::vector<const Entry*> run() const;  // sorted

  // Whether a service belongs in the businessInfo of a business that was found.
  bool lists(const Entry& service) const;

 private:
  Index::Set candidates() const;
  bool accepts(const Entry& entry) const;
  bool has_name(const Entry& entry) const;
  bool has_url(const Entry& entry) const;
  bool has_tmodels(const Entry& entry) const;
  bool has_categories(const Entry& entry) const;
  bool has_below(const Entry& entry, const Reference& wanted) const;
  bool holds(const std::vector<Reference>& bag, const Reference& wanted) const;
  bool is_subset_search() const;
  void sort(std::vector<const Entry*>& entries) const;

  const Index& index_;
  const Kind& kind_;
  Qualifiers qualifiers_;
  Terms wanted_;
  bool asks_for_tmodels_;
  const Entry* parent_ = nullptr;
};

}  // namespace qcws::registry
