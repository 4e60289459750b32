#include "bpel/data.h"

#include <cmath>
#include <limits>
#include <thread>

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include "bpel/copy.h"
#include "bpel/evaluator.h"
#include "bpel/times.h"
#include "model/limits.h"
#include "net/workers.h"

namespace qcws::bpel {
namespace {

// Work starts on the loop. Each time that it uses up an allowance, it starts again with the next, on other
// threads, so that what never ends delays only its like.
constexpr Allowance on_the_loop{std::chrono::milliseconds(2), false, 2 << 20, 100'000, 32 << 10};
constexpr Allowance short_turn{std::chrono::milliseconds(100), true, 32 << 20, 5'000'000, 1 << 20};
constexpr int long_work_niceness = 10;

Allowance long_turn() {
  constexpr unsigned long operations_per_millisecond = 40'000;
  const auto time = std::chrono::ceil<std::chrono::milliseconds>(work_limits.expression_time);
  return {time, true, static_cast<std::int64_t>(work_limits.expression_memory),
          operations_per_millisecond * static_cast<unsigned long>(time.count()), 0};
}

Allowance within_long_turn(Allowance allowance) {
  const Allowance most = long_turn();
  allowance.time = std::min(allowance.time, most.time);
  allowance.memory = std::min(allowance.memory, most.memory);
  return allowance;
}

using Work = std::function<void(Workspace&)>;

struct Job {
  const Data::Compiled& compiled;
  const Position& position;
  const Work& work;

  // Unset if the allowance was too small.
  std::optional<Changes> attempt(Variables& variables, const Allowance& allowance) const {
    Meter meter(within_long_turn(allowance));
    Workspace workspace(compiled, variables, &meter, position);
    try {
      work(workspace);
      return workspace.take_changes();
    } catch (const Exhausted&) {
      return std::nullopt;
    }
  }
};

net::Task<Changes> perform_on_workers(const Job& job, Variables& variables) {
  static net::Workers short_turns(std::size_t{4} * std::thread::hardware_concurrency());
  static net::Workers long_turns;
  Variables snapshot = variables.visible();
  auto briefly = [&] { return job.attempt(snapshot, short_turn); };
  std::optional<Changes> changes = co_await short_turns.run(briefly);
  if (changes) co_return std::move(*changes);
  auto at_length = [&] {
    setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), long_work_niceness);
    return job.attempt(snapshot, long_turn());
  };
  changes = co_await long_turns.run(at_length);
  if (changes) co_return std::move(*changes);
  throw standard_fault(
      job.compiled.dialect, "subLanguageExecutionFault", job.position,
      fmt::format("stopped, because it takes too much time or memory (expression-time is {}, "
                  "expression-memory {} bytes)",
                  format_duration(work_limits.expression_time), work_limits.expression_memory));
}

net::Task<void> perform(const Data::Compiled& compiled, Variables& variables, const Position& position,
                        const Work& work) {
  const Job job{compiled, position, work};
  std::optional<Changes> changes = job.attempt(variables, on_the_loop);
  if (!changes) changes = co_await perform_on_workers(job, variables);
  changes->commit(variables);
}

// Nothing can stop the validator once it runs.
void leave_the_loop(const Workspace& workspace) {
  if (!workspace.meter->allowance().counts_only_cpu_time) throw Exhausted();
}

net::Task<std::string> evaluate_text(const Data::Compiled& compiled, const Expression& expression,
                                     Variables& variables) {
  std::string text;
  const Work work = [&](Workspace& workspace) {
    text = xml::string_of(*Evaluator(workspace).evaluate(expression));
  };
  co_await perform(compiled, variables, expression.position, work);
  co_return text;
}

net::Task<bool> evaluate_truth(const Data::Compiled& compiled, const Expression& expression,
                               Variables& variables, const LinkStatus* links) {
  bool holds = false;
  const Work work = [&](Workspace& workspace) {
    Evaluator evaluator(workspace, Evaluator::Use::reading, links);
    holds = xmlXPathCastToBoolean(evaluator.evaluate(expression).get()) != 0;
  };
  co_await perform(compiled, variables, expression.position, work);
  co_return holds;
}

Fault wrong_value(Dialect dialect, const Expression& expression, const std::string& value,
                  const std::string& wanted) {
  const std::string shown = value.size() > 80 ? "a long text" : "'" + value + "'";
  return standard_fault(dialect, "invalidExpressionValue", expression.position,
                        "the expression gives " + shown + ", which is not " + wanted);
}

}  // namespace

Data::Data(const Process& process, std::shared_ptr<const Definitions> definitions)
    : compiled_(std::make_shared<const Compiled>(process, std::move(definitions))) {}

net::Task<void> Data::enter(const Scope& scope, Variables& variables, const AddressOf& address_of) const {
  for (const PartnerLink& link : scope.partner_links) variables.declare(link);
  for (const Variable& variable : scope.variables) variables.declare(variable.name, {variable.type, {}});
  if (const auto initial = compiled_->initial_values.find(&scope);
      initial != compiled_->initial_values.end()) {
    co_await assign(initial->second, variables, address_of);
  }
}

void Data::declare_counter(Variables& variables, const std::string& name, std::uint32_t count) {
  const Tree tree = make_tree({"", name});
  replace_content(root_of(tree), std::to_string(count));
  variables.declare(
      name, {{Type::Kind::schema_type, {std::string(xml::schema_namespace), "unsignedInt"}}, {{"", tree}}});
}

net::Task<void> Data::assign(const Assign& assign, Variables& variables, const AddressOf& address_of) const {
  if (assign.copies.empty()) co_return;
  // Another assign must not come between what this one reads and what it writes.
  const net::TaskMutex::Lock lock = co_await variables.assigning().lock();
  std::vector<std::string> addresses(assign.copies.size());
  for (std::size_t i = 0; i < addresses.size(); ++i) {
    const Operand& from = assign.copies[i].from;
    const auto* partner =
        from.kind == Operand::Kind::partner_link ? variables.find_partner(from.name) : nullptr;
    if (partner != nullptr && address_of && (from.is_my_role || !partner->reference)) {
      addresses[i] = address_of(*partner->declaration, from.is_my_role);
    }
  }
  const Work work = [&](Workspace& workspace) {
    if (assign.validates) leave_the_loop(workspace);
    for (std::size_t i = 0; i < addresses.size(); ++i) run_copy(workspace, assign.copies[i], addresses[i]);
    if (!assign.validates) return;
    for (const auto& [name, parts] : workspace.changes().parts) validate_variable(workspace, name);
  };
  co_await perform(*compiled_, variables, assign.copies.front().position, work);
}

net::Task<void> Data::validate(const Validate& validate, Variables& variables,
                               const Position& position) const {
  const Work work = [&](Workspace& workspace) {
    leave_the_loop(workspace);
    for (const std::string& name : validate.variables) validate_variable(workspace, name);
  };
  co_await perform(*compiled_, variables, position, work);
}

net::Task<bool> Data::condition(const Expression& expression, Variables& variables) const {
  return evaluate_truth(*compiled_, expression, variables, nullptr);
}

net::Task<bool> Data::join_condition(const Expression& expression, const LinkStatus& links) const {
  Variables none;
  co_return co_await evaluate_truth(*compiled_, expression, none, &links);
}

net::Task<std::uint32_t> Data::unsigned_integer(const Expression& expression, Variables& variables) const {
  const std::string text = co_await evaluate_text(*compiled_, expression, variables);
  const double number = schema_number(text);
  if (number >= 0 && number <= std::numeric_limits<std::uint32_t>::max() && number == std::floor(number)) {
    co_return static_cast<std::uint32_t>(number);
  }
  throw wrong_value(compiled_->dialect, expression, text, "a whole number from 0 to 4294967295");
}

net::Task<Duration> Data::duration(const Expression& expression, Variables& variables) const {
  const std::string text = co_await evaluate_text(*compiled_, expression, variables);
  if (const auto time = time_for(text, std::chrono::system_clock::now())) co_return *time;
  throw wrong_value(compiled_->dialect, expression, text, "a duration such as PT1.5S");
}

net::Task<Duration> Data::time_left(const Timing& timing, Variables& variables) const {
  if (timing.duration) co_return co_await duration(*timing.duration, variables);
  if (!timing.deadline) co_return Duration::zero();
  const std::string text = co_await evaluate_text(*compiled_, *timing.deadline, variables);
  if (const auto time = time_until(text, std::chrono::system_clock::now())) co_return *time;
  throw wrong_value(compiled_->dialect, *timing.deadline, text,
                    "a date or a time such as 2030-01-31T12:00:00Z");
}

}  // namespace qcws::bpel
