#include "bpel/variables.h"

namespace qcws::bpel {

Variables::Variables(std::shared_ptr<Variables> enclosing)
    : enclosing_(std::move(enclosing)),
      assigning_(enclosing_ ? enclosing_->assigning_ : std::make_shared<net::TaskMutex>()) {}

void Variables::declare(const std::string& name, Value value) {
  values_.insert_or_assign(name, std::move(value));
}

void Variables::declare(const PartnerLink& link) {
  partners_.insert_or_assign(link.name, Partner{&link, {}, {}});
}

Value* Variables::find(std::string_view name) {
  for (Variables* scope = this; scope != nullptr; scope = scope->enclosing_.get()) {
    if (const auto found = scope->values_.find(name); found != scope->values_.end()) return &found->second;
  }
  return nullptr;
}

Variables::Partner* Variables::find_partner(std::string_view name) {
  for (Variables* scope = this; scope != nullptr; scope = scope->enclosing_.get()) {
    if (const auto found = scope->partners_.find(name); found != scope->partners_.end())
      return &found->second;
  }
  return nullptr;
}

std::vector<Tree> Variables::own_trees() const {
  std::vector<Tree> trees;
  for (const auto& [name, value] : values_) {
    for (const auto& [part, tree] : value.parts) trees.push_back(tree);
  }
  for (const auto& [name, partner] : partners_) trees.push_back(partner.reference);
  std::erase(trees, nullptr);
  return trees;
}

Variables Variables::visible() const {
  Variables all;
  for (const Variables* scope = this; scope != nullptr; scope = scope->enclosing_.get()) {
    all.values_.insert(scope->values_.begin(), scope->values_.end());
    all.partners_.insert(scope->partners_.begin(), scope->partners_.end());
  }
  return all;
}

}  // namespace qcws::bpel
