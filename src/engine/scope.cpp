#include "engine/scope.h"

namespace qcws::engine {

void Scope::set(std::string_view step, const Value& value) {
  const std::string name(step.substr(step.rfind('/') + 1));
  variables_[name] = value.element;
  owners_[name] = value.owner;
}

std::string Scope::text_of(const std::optional<xml::Template>& message, const Value& fallback) const {
  if (message) return message->render(variables_);
  return fallback.element ? xml::serialize(fallback.element) : std::string();
}

Value Scope::value_of(const std::optional<xml::Template>& message, const Value& fallback) const {
  if (!message) return fallback;
  const std::string text = message->render(variables_);
  if (text.empty()) return {};
  const auto document = std::make_shared<const xml::Document>(xml::Document::parse(text));
  return {document->root(), document};
}

}  // namespace qcws::engine
