#include "registry/search.h"

#include <algorithm>

#include <fmt/core.h>

#include "registry/refusal.h"
#include "uddi/keys.h"

namespace qcws::registry {
namespace {

using Keys = Qualifiers::Keys;
using Scope = Qualifiers::Scope;

constexpr std::size_t max_criteria = 1000;
constexpr std::string_view keywords_tmodel = "uddi:uddi.org:categorization:general_keywords";

std::size_t count_leaves(const Node& node) {
  std::size_t count = node.children.empty() ? 1 : 0;
  for (const Node& child : node.children) count += count_leaves(child);
  return count;
}

template <typename Test>
bool meets(const std::vector<Reference>& wanted, Keys keys, const Test& is_held) {
  if (wanted.empty()) return true;
  if (keys == Keys::any) return std::ranges::any_of(wanted, is_held);
  if (keys != Keys::any_of_like) return std::ranges::all_of(wanted, is_held);
  return std::ranges::all_of(wanted, [&](const Reference& one) {
    return std::ranges::any_of(
        wanted, [&](const Reference& like) { return like.tmodel == one.tmodel && is_held(like); });
  });
}

}  // namespace

Search::Search(const Index& index, const Kind& kind, const Node& request)
    : index_(index),
      kind_(kind),
      qualifiers_(read_qualifiers(request)),
      wanted_(terms_in(request)),
      asks_for_tmodels_(request.child("tModelBag") || request.child("find_tModel")) {
  if (count_leaves(request) > max_criteria) {
    throw Refusal(too_many_options, fmt::format("a search may have {} criteria", max_criteria));
  }
  if (const Node& inner = request.child("find_tModel")) {
    for (const Entry* tmodel : Search(index, tmodel_kind, inner).run())
      wanted_.tmodels.push_back(tmodel->stored.key);
    if (wanted_.tmodels.size() > max_criteria) {
      throw Refusal(result_too_large,
                    fmt::format("the inner find_tModel gives more than {} keys", max_criteria));
    }
  }
  if (kind.parent != nullptr && !request.attribute(kind.parent->key).empty()) {
    parent_ = &index.require(*kind.parent, request.attribute(kind.parent->key));
  }
}

std::vector<const Entry*> Search::run() const {
  std::vector<const Entry*> found;
  if (qualifiers_.needs_signature) return found;  // no entry here has one
  for (const Entry* entry : candidates()) {
    if (accepts(*entry)) found.push_back(entry);
  }
  sort(found);
  return found;
}

bool Search::lists(const Entry& service) const {
  return has_tmodels(service) && (!is_subset_search() || has_categories(service));
}

Index::Set Search::candidates() const {
  if (parent_ == nullptr && !asks_for_tmodels_) return index_.all(kind_);
  Index::Set entries;
  if (parent_ != nullptr) {
    for (const Entry* child : index_.children(*parent_)) entries.insert(child);
    return entries;
  }
  for (const std::string& tmodel : wanted_.tmodels) {
    for (const Entry* entry : index_.bindings_of(tmodel)) {
      while (entry->kind != &kind_) entry = &index_.parent(*entry);
      entries.insert(entry);
    }
    if (qualifiers_.keys != Keys::any) break;  // a match has the first one too
  }
  return entries;
}

bool Search::accepts(const Entry& entry) const {
  const Keys keys = qualifiers_.keys == Keys::by_default ? Keys::any : qualifiers_.keys;
  const auto identifies = [&](const Reference& wanted) { return holds(entry.terms.identifiers, wanted); };
  return !entry.stored.hidden && has_name(entry) && has_url(entry) && has_tmodels(entry) &&
         has_categories(entry) && meets(wanted_.identifiers, keys, identifies);
}

bool Search::has_name(const Entry& entry) const {
  for (const Label& wanted : wanted_.names) {
    for (const Label& name : entry.terms.names) {
      if (qualifiers_.matches(wanted.text, name.text) &&
          uddi::fold_key(name.tag).starts_with(uddi::fold_key(wanted.tag))) {
        return true;
      }
    }
  }
  return wanted_.names.empty();
}

bool Search::has_url(const Entry& entry) const {
  for (const Label& wanted : wanted_.urls) {
    for (const Label& url : entry.terms.urls) {
      if (wanted.text == url.text && (wanted.tag.empty() || wanted.tag == url.tag)) return true;
    }
  }
  return wanted_.urls.empty();
}

// One binding must have them all.
bool Search::has_tmodels(const Entry& entry) const {
  if (!asks_for_tmodels_) return true;
  if (entry.kind != &binding_kind) {
    return std::ranges::any_of(index_.children(entry),
                               [this](const Entry* child) { return has_tmodels(*child); });
  }
  const auto is_named = [&](const std::string& key) { return index_.bindings_of(key).contains(&entry); };
  if (qualifiers_.keys == Keys::any) return std::ranges::any_of(wanted_.tmodels, is_named);
  return !wanted_.tmodels.empty() && std::ranges::all_of(wanted_.tmodels, is_named);
}

bool Search::is_subset_search() const {
  return !wanted_.categories.empty() &&
         (qualifiers_.scope == Scope::services || qualifiers_.scope == Scope::bindings);
}

bool Search::has_categories(const Entry& entry) const {
  const bool is_above =
      entry.kind == &business_kind || (entry.kind == &service_kind && qualifiers_.scope == Scope::bindings);
  if (is_subset_search() && is_above) {
    return std::ranges::any_of(index_.children(entry),
                               [this](const Entry* child) { return has_categories(*child); });
  }
  return meets(wanted_.categories, qualifiers_.keys, [&](const Reference& wanted) {
    return qualifiers_.scope == Scope::combined ? has_below(entry, wanted)
                                                : holds(entry.terms.categories, wanted);
  });
}

bool Search::has_below(const Entry& entry, const Reference& wanted) const {
  return holds(entry.terms.categories, wanted) ||
         std::ranges::any_of(index_.children(entry),
                             [&](const Entry* child) { return has_below(*child, wanted); });
}

bool Search::holds(const std::vector<Reference>& bag, const Reference& wanted) const {
  // UDDI ignores keyName except for general keywords, but an SLA's values mean nothing without it.
  const bool name_counts =
      wanted.tmodel == keywords_tmodel || (wanted.tmodel == uddi::sla_tmodel && !wanted.name.empty());
  return std::ranges::any_of(bag, [&](const Reference& held) {
    if (held.tmodel != wanted.tmodel || held.members.has_value() != wanted.members.has_value()) return false;
    if (wanted.members) {
      return std::ranges::all_of(*wanted.members,
                                 [&](const Reference& member) { return holds(*held.members, member); });
    }
    return qualifiers_.matches(wanted.value, held.value) &&
           (!name_counts || qualifiers_.matches(wanted.name, held.name));
  });
}

// The order is total, so that pages neither overlap nor leave gaps.
void Search::sort(std::vector<const Entry*>& entries) const {
  struct Row {
    std::u32string name;
    std::pair<std::int64_t, std::int64_t> date;
    const Entry* entry;
  };
  const bool uses_names = qualifiers_.by_name || !qualifiers_.by_date;
  std::vector<Row> rows;
  rows.reserve(entries.size());
  for (const Entry* entry : entries) {
    const bool is_named = uses_names && !entry->terms.names.empty();
    rows.push_back(
        {is_named ? characters_of(entry->terms.names.front().text, qualifiers_.sort_ignores_case) : U"",
         {entry->stored.modified.time_since_epoch().count(), entry->stored.position},
         entry});
  }
  const bool names_descend = qualifiers_.by_name == Qualifiers::Order::descending;
  const bool dates_descend = qualifiers_.by_date == Qualifiers::Order::descending;
  std::ranges::sort(rows, [&](const Row& left, const Row& right) {
    if (const int order = left.name.compare(right.name); order != 0) return (order < 0) != names_descend;
    return dates_descend ? right.date < left.date : left.date < right.date;
  });
  std::ranges::transform(rows, entries.begin(), &Row::entry);
}

}  // namespace qcws::registry
