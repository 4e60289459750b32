#include "bpel/compiled_data.h"

namespace qcws::bpel {

// Compiles what one activity holds.
class Data::Compiled::Collector {
 public:
  Collector(Compiled& compiled, const Behaviour& behaviour) : compiled_(compiled), behaviour_(behaviour) {}

  void collect() {
    for (const auto& condition : behaviour_.conditions) add(condition);
    if (!behaviour_.bpel) return;
    add(behaviour_.bpel->join_condition);
    for (const Construct::Source& source : behaviour_.bpel->sources) add(source.condition);
    std::visit([this](const auto& construct) { this->visit(construct); }, behaviour_.bpel->what);
  }

 private:
  void visit(const auto& /*construct_without_expressions*/) {}
  void visit(const Validate& /*validate*/) { need_validator(); }
  void visit(const Wait& wait) { add(wait.timing); }

  void visit(const Assign& assign) {
    for (const Copy& copy : assign.copies) {
      add(copy.from);
      add(copy.to);
    }
    if (assign.validates) need_validator();
  }

  void visit(const Pick& pick) {
    for (const Timing& alarm : pick.alarms) add(alarm);
  }

  void visit(const ForEach& loop) {
    add(loop.first);
    add(loop.last);
    add(loop.branches);
  }

  void visit(const Scope& scope) {
    for (const Variable& variable : scope.variables) {
      if (variable.type.kind == Type::Kind::message) {
        compiled_.definitions->message(variable.type.name, variable.position);
      }
      if (!variable.initial_value) continue;
      Copy& copy = compiled_.initial_values[&scope].copies.emplace_back();
      copy.from = *variable.initial_value;
      copy.to.name = variable.name;
      copy.position = variable.position;
    }
    if (compiled_.initial_values.contains(&scope)) visit(compiled_.initial_values.at(&scope));
    for (const Scope::Handler& handler : scope.handlers) {
      add(handler.timing);
      add(handler.repeats_every);
    }
  }

  void add(const Timing& timing) {
    add(timing.duration);
    add(timing.deadline);
  }

  void add(const Operand& operand) {
    if (operand.expression) add(*operand.expression, operand.kind != Operand::Kind::expression);
  }

  void add(const std::optional<Expression>& expression) {
    if (expression) add(*expression);
  }

  void add(const Expression& expression, bool is_query = false) {
    compiled_.formulas.add(expression, is_query);
    // The standard has a stylesheet named by a literal, so the first one after each call.
    const std::string_view text = expression.text;
    for (std::size_t at = 0; (at = text.find("doXslTransform", at)) != std::string_view::npos; ++at) {
      const std::size_t quote = text.find_first_of("'\"", at);
      if (quote == std::string_view::npos) break;
      const std::string uri(text.substr(quote + 1, text.find(text[quote], quote + 1) - quote - 1));
      if (const ImportedFile* file = compiled_.definitions->find_stylesheet(uri)) {
        compiled_.stylesheets.try_emplace(uri, *compiled_.definitions, *file);
      }
    }
  }

  void need_validator() {
    if (!compiled_.validator) compiled_.validator.emplace(*compiled_.definitions, behaviour_.position);
  }

  Compiled& compiled_;
  const Behaviour& behaviour_;
};

Data::Compiled::Compiled(const Process& process, std::shared_ptr<const Definitions> imported)
    : dialect(process.bpel ? process.bpel->dialect : Dialect::v2_0),
      definitions(std::move(imported)),
      types(*definitions) {
  for_each_activity(process.body, [this](const Activity& activity) {
    if (!activity.behaviour) return;
    behaviours_.push_back(activity.behaviour);
    Collector(*this, *activity.behaviour).collect();
  });
}

std::vector<Part> Data::Compiled::parts_of(const Type& type) const {
  if (type.kind != Type::Kind::message) return {Part{"", type}};
  const MessageType* message = definitions->find_message(type.name);
  return message == nullptr ? std::vector<Part>() : message->parts;
}

}  // namespace qcws::bpel
