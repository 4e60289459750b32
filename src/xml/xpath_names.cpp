#include "xml/xpath_names.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <climits>
#include <stdexcept>
#include <utility>

#include "xml/text.h"

namespace qcws::xml {
namespace {

struct Function {
  std::string_view name;
  int fewest;
  int most;
};

// clang-format off
constexpr std::array<Function, 27> functions{{
    {"boolean", 1, 1}, {"ceiling", 1, 1}, {"concat", 2, INT_MAX}, {"contains", 2, 2}, {"count", 1, 1},
    {"false", 0, 0}, {"floor", 1, 1}, {"id", 1, 1}, {"lang", 1, 1}, {"last", 0, 0}, {"local-name", 0, 1},
    {"name", 0, 1}, {"namespace-uri", 0, 1}, {"normalize-space", 0, 1}, {"not", 1, 1}, {"number", 0, 1},
    {"position", 0, 0}, {"round", 1, 1}, {"starts-with", 2, 2}, {"string", 0, 1}, {"string-length", 0, 1},
    {"substring", 2, 3}, {"substring-after", 2, 2}, {"substring-before", 2, 2}, {"sum", 1, 1},
    {"translate", 3, 3}, {"true", 0, 0}}};
// clang-format on

constexpr std::array<std::string_view, 4> node_types{"comment", "node", "processing-instruction", "text"};

bool starts_name(char c) {
  const auto byte = static_cast<unsigned char>(c);
  return byte >= 0x80 || std::isalpha(byte) != 0 || c == '_';
}

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

// Tells tokens apart by what precedes them, as section 3.7 of XPath 1.0 does.
class Scanner {
 public:
  Scanner(const Expression& expression, const NameRules& rules)
      : expression_(expression), rules_(rules), rest_(trim(expression.text)) {}

  std::vector<std::string> run() {
    for (; !rest_.empty(); rest_ = trim(rest_)) token();
    // libxml2 lets a call go unclosed at the very end.
    if (!calls_.empty()) throw std::invalid_argument("a ')' is missing");
    const bool is_root = rules_.has_context_node && trim(expression_.text) == "/";
    if (last_ != Last::operand && !is_root) throw std::invalid_argument("it ends too soon");
    return std::move(variables_);
  }

 private:
  enum class Last { operand, operator_, path_separator };

  struct Call {
    const Function* function;  // null for other parentheses
    int arguments;
  };

  void token() {
    const char first = rest_.front();
    if (first == '\'' || first == '"') {
      skip(std::min(rest_.find(first, 1), rest_.size() - 1) + 1, Last::operand);
    } else if (is_digit(first) || (first == '.' && rest_.size() > 1 && is_digit(rest_[1]))) {
      number();
    } else if (first == '$') {
      variable();
    } else if (starts_name(first) || first == '*') {
      name_or_operator();
    } else {
      punctuation(first);
    }
  }

  void number() {
    skip(rest_.find_first_not_of("0123456789."), Last::operand);
    if (!rest_.starts_with('e') && !rest_.starts_with('E')) return;
    skip(rest_.substr(1).starts_with('-') || rest_.substr(1).starts_with('+') ? 2 : 1, Last::operand);
  }

  void variable() {
    skip(1, Last::operand);
    const std::string name(take_name());
    if (std::ranges::find(variables_, name) == variables_.end()) variables_.push_back(name);
  }

  void name_or_operator() {
    if (last_ == Last::operand) {
      skip(rest_.starts_with('*') ? 1 : rest_.starts_with("or") ? 2 : 3, Last::operator_);  // and, div, mod
      return;
    }
    const std::string_view name = take_name();
    if (trim(rest_).starts_with('(') && std::ranges::find(node_types, name) == node_types.end()) {
      check_prefix(name);
      const bool is_added = std::ranges::count(rules_.functions, name.substr(name.find(':') + 1)) != 0;
      called_ = is_added ? nullptr : &function_named(name);
      return;
    }
    check_prefix(name);
    step(0, Last::operand);
  }

  void punctuation(char mark) {
    if (mark == '/' || mark == ':') {
      if (last_ == Last::operand) last_ = Last::path_separator;
      step(1, Last::path_separator);
    } else if (mark == '@') {
      step(1, Last::path_separator);
    } else if (mark == '.') {
      step(rest_.starts_with("..") ? 2 : 1, Last::operand);
    } else {
      if (mark == '(')
        calls_.push_back({std::exchange(called_, nullptr), trim(rest_.substr(1)).starts_with(')') ? 0 : 1});
      if (mark == ',' && !calls_.empty()) ++calls_.back().arguments;
      if (mark == ')' && !calls_.empty()) end_call();
      if (mark == '[') ++predicate_depth_;
      if (mark == ']') --predicate_depth_;
      skip(1, mark == ')' || mark == ']' ? Last::operand : Last::operator_);
    }
  }

  void step(std::size_t length, Last kind) {
    if (last_ != Last::path_separator && predicate_depth_ == 0 && !rules_.has_context_node) {
      throw std::invalid_argument("a path must start at a variable, such as $input");
    }
    skip(length, kind);
  }

  void end_call() {
    const auto [function, arguments] = calls_.back();
    calls_.pop_back();
    if (function != nullptr && (arguments < function->fewest || arguments > function->most)) {
      throw std::invalid_argument(std::string(function->name) + "() cannot take " +
                                  std::to_string(arguments) + (arguments == 1 ? " argument" : " arguments"));
    }
  }

  static const Function& function_named(std::string_view name) {
    std::vector<std::string_view> known;
    for (const Function& function : functions) {
      if (function.name == name) return function;
      known.push_back(function.name);
    }
    throw std::invalid_argument(unknown_name("XPath 1.0 function", name, known));
  }

  void check_prefix(std::string_view name) const {
    const std::size_t colon = name.find(':');
    if (colon == std::string_view::npos) return;
    const std::string prefix(name.substr(0, colon));
    if (prefix != "xml" && !expression_.namespaces.contains(prefix)) {
      throw std::invalid_argument("the prefix '" + prefix + "' is not declared");
    }
  }

  // A name or `*`, with its prefix.
  std::string_view take_name() {
    std::size_t end = end_of_name(0);
    if (rest_.substr(end).starts_with(':') && !rest_.substr(end).starts_with("::"))
      end = end_of_name(end + 1);
    const std::string_view name = rest_.substr(0, end);
    rest_.remove_prefix(end);
    return name;
  }

  std::size_t end_of_name(std::size_t at) const {
    if (rest_.substr(at).starts_with('*')) return at + 1;
    const auto in_name = [](char c) { return starts_name(c) || is_digit(c) || c == '-' || c == '.'; };
    while (at < rest_.size() && in_name(rest_[at])) ++at;
    return at;
  }

  void skip(std::size_t length, Last kind) {
    rest_.remove_prefix(std::min(length, rest_.size()));
    last_ = kind;
  }

  const Expression& expression_;
  const NameRules& rules_;
  std::string_view rest_;
  Last last_ = Last::operator_;
  int predicate_depth_ = 0;
  const Function* called_ = nullptr;
  std::vector<Call> calls_;
  std::vector<std::string> variables_;
};

}  // namespace

std::vector<std::string> check_names(const Expression& expression, const NameRules& rules) {
  return Scanner(expression, rules).run();
}

}  // namespace qcws::xml
