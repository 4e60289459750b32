#include "bpel/formulas.h"

#include "xml/text.h"

namespace qcws::bpel {
namespace {

// A process may compute queries without end.
constexpr std::size_t most_late_formulas = 256;
constexpr std::size_t longest_kept_formula = 4096;

}  // namespace

Formula::Formula(Expression expression, bool is_query) : source(std::move(expression)) {
  const xml::NameRules rules{is_query,
                             {"doXslTransform", "getLinkStatus", "getVariableData", "getVariableProperty"}};
  try {
    readings.emplace_back(source, rules);
    const std::string text(xml::trim(source.text));
    if (!is_query || !text.starts_with('/') || text.starts_with("//") || text == "/") return;
    readings.emplace_back(Expression{"." + text, source.namespaces, source.position}, rules);
    const std::size_t second = std::min(text.find_first_of("/[(|", 1), text.size());
    if (second != text.size() && text[second] != '/') return;
    readings.emplace_back(Expression{"." + text.substr(second), source.namespaces, source.position}, rules);
  } catch (const InputError& error) {
    if (readings.empty()) problem = error.what();
  }
}

void Formulas::add(const Expression& expression, bool is_query) {
  added_.emplace(&expression, std::make_shared<const Formula>(expression, is_query));
}

std::shared_ptr<const Formula> Formulas::find(const Expression& expression, bool is_query) const {
  const auto found = added_.find(&expression);
  return found != added_.end() ? found->second : find_late(expression, expression.text, is_query);
}

std::shared_ptr<const Formula> Formulas::find_late(const Expression& around, const std::string& text,
                                                   bool is_query) const {
  const std::pair key(around.position.line, (is_query ? "?" : "=") + text);
  {
    const std::lock_guard lock(mutex_);
    const auto found = late_.find(key);
    if (found != late_.end() && found->second->source.namespaces == around.namespaces) return found->second;
  }
  auto formula =
      std::make_shared<const Formula>(Expression{text, around.namespaces, around.position}, is_query);
  const std::lock_guard lock(mutex_);
  if (late_.size() < most_late_formulas && text.size() <= longest_kept_formula) late_.emplace(key, formula);
  return formula;
}

}  // namespace qcws::bpel
