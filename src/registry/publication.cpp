#include "registry/publication.h"

#include <algorithm>
#include <unordered_set>

#include <fmt/core.h>

#include "access/secrets.h"
#include "net/url.h"
#include "registry/refusal.h"
#include "uddi/keys.h"

namespace qcws::registry {
namespace {

using KeySet = std::unordered_set<std::string>;

std::string new_uuid() {
  const std::string hex = access::new_token();
  return fmt::format("{}-{}-4{}-8{}-{}", hex.substr(0, 8), hex.substr(8, 4), hex.substr(12, 3),
                     hex.substr(15, 3), hex.substr(18, 12));
}

const Entry& require_own(const Index& index, const Kind& kind, const std::string& key, const Author& author) {
  const Entry& entry = index.require(kind, key);
  if (entry.stored.publisher != author.publisher) {
    throw Refusal(user_mismatch, fmt::format("the {} '{}' belongs to another publisher", kind.name, key));
  }
  return entry;
}

void require_first_mention(KeySet& mentioned, const std::string& key) {
  if (!mentioned.insert(key).second)
    throw Refusal(invalid_key, fmt::format("the key '{}' is given twice", key));
}

void remove_below(const Index& index, const Entry& entry, const KeySet& spared, Edit& edit) {
  for (const Entry* child : index.children(entry)) {
    if (spared.contains(child->stored.key)) continue;
    edit.removed.push_back(child->stored.key);
    remove_below(index, *child, spared, edit);
  }
}

class Saving {
 public:
  Saving(const Index& index, const Author& author, const net::HostPolicy& hosts)
      : index_(index), author_(author), hosts_(hosts), position_(index.last_position()) {}

  void add_outermost(const Kind& kind, const Node& node) {
    const Entry* old = claim(kind, node.attribute(kind.key));
    std::string parent;
    if (kind.parent != nullptr) {
      parent = node.attribute(kind.parent->key);
      if (parent.empty() && old != nullptr) parent = old->stored.parent;
      if (parent.empty())
        throw Refusal(invalid_key, fmt::format("a new {} needs a {}", kind.name, kind.parent->key));
      require_own(index_, *kind.parent, parent, author_);
    }
    const bool stays = old != nullptr && old->stored.parent == parent;
    edit_.answer_keys.push_back(add(kind, node, parent, stays ? old->stored.position : ++position_));
  }

  // What a saved entry held goes, unless the call has put it somewhere.
  Edit finish() {
    for (const Entry* old : replaced_) remove_below(index_, *old, mentioned_, edit_);
    return std::move(edit_);
  }

 private:
  std::string add(const Kind& kind, const Node& node, const std::string& parent, std::int64_t position) {
    std::string key = node.attribute(kind.key).empty() ? "uddi:" + new_uuid() : node.attribute(kind.key);
    check_wsdl_address(node.child("accessPoint"));
    edit_.saved.push_back(
        make_entry(kind, node,
                   {.key = key,
                    .parent = parent,
                    .publisher = author_.publisher,
                    .position = position,
                    .modified = now_,
                    .from_another_machine = author_.place == net::Supplier::another_machine}));
    const Kind& inner = &kind == &business_kind ? service_kind : binding_kind;
    for (const Node& child : node.child(kind.list_of_children).children) {
      const std::string& named = child.attribute(kind.key);
      if (!named.empty() && named != key) {
        if (&kind == &business_kind)
          throw Refusal(unsupported, "this registry does not support service projections");
        throw Refusal(invalid_key,
                      fmt::format("a binding with the serviceKey '{}' is in another service", named));
      }
      claim(inner, child.attribute(inner.key));
      add(inner, child, key, ++position_);
    }
    return key;
  }

  // Returns the entry that has the key now, or null.
  const Entry* claim(const Kind& kind, const std::string& key) {
    if (key.empty()) return nullptr;
    require_first_mention(mentioned_, key);
    if (index_.find(key) == nullptr) {
      check_partition(kind, key);
      return nullptr;
    }
    return replaced_.emplace_back(&require_own(index_, kind, key, author_));
  }

  // The nearest key generator above a new key decides who may use it.
  void check_partition(const Kind& kind, const std::string& key) const {
    constexpr std::string_view ending = ":keygenerator";
    if (key.ends_with(ending) && &kind != &tmodel_kind) {
      throw Refusal(invalid_key, fmt::format("only a tModel may have the key '{}'", key));
    }
    for (std::size_t end = key.rfind(':'); end != std::string::npos && end > key.find(':');
         end = key.rfind(':', end - 1)) {
      const Entry* generator = index_.find(key.substr(0, end).append(ending));
      if (generator == nullptr) continue;
      if (generator->stored.publisher == author_.publisher) return;
      throw Refusal(key_unavailable,
                    fmt::format("'{}' is in another publisher's partition, {}", key, generator->stored.key));
    }
  }

  // The broker fetches such a WSDL before it judges the binding.
  void check_wsdl_address(const Node& access) const {
    if (uddi::fold_key(access.attribute("useType")) != "wsdldeployment") return;
    std::optional<std::string> problem;
    try {
      problem = hosts_.refusal(net::parse_url(access.text).address.host, author_.place);
    } catch (const std::invalid_argument& error) {
      problem = error.what();
    }
    if (problem)
      throw Refusal(value_not_allowed, fmt::format("the wsdlDeployment '{}': {}", access.text, *problem));
  }

  const Index& index_;
  const Author& author_;
  const net::HostPolicy& hosts_;
  std::int64_t position_;
  store::WallTime now_ = store::wall_time();
  KeySet mentioned_;
  std::vector<const Entry*> replaced_;
  Edit edit_;
};

}  // namespace

Edit plan_save(const Index& index, const Kind& kind, const Node& request, const Author& author,
               const net::HostPolicy& hosts) {
  Saving saving(index, author, hosts);
  for (const Node& node : request.all(kind.element)) saving.add_outermost(kind, node);
  return saving.finish();
}

Edit plan_delete(const Index& index, const Kind& kind, const Node& request, const Author& author) {
  Edit edit;
  KeySet mentioned;
  for (const Node& key : request.all(kind.key)) {
    require_first_mention(mentioned, key.text);
    const Entry& entry = require_own(index, kind, key.text, author);
    if (&kind == &tmodel_kind) {  // others may refer to it, so it is only hidden
      edit.saved.emplace_back(entry).stored.hidden = true;
    } else {
      edit.removed.push_back(key.text);
      remove_below(index, entry, mentioned, edit);
    }
  }
  return edit;
}

}  // namespace qcws::registry
