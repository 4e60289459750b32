#include "bpel/evaluator.h"

#include <ranges>
#include <utility>

#include <fmt/core.h>
#include <libxml/xpathInternals.h>

#include "xml/libxml.h"
#include "xml/text.h"

namespace qcws::bpel {
namespace {

bool selects_nothing(const xmlXPathObject& value) {
  return value.type == XPATH_NODESET && xml::nodes_of(value).empty();
}

// In the 2004 draft, a message is an element with a child for each part. This turns `$message/part` into a
// variable of its own, with a mark that no variable's name has.
constexpr std::string_view draft_part_mark = "..";

std::string with_parts_as_variables(const std::string& text, const Workspace& workspace) {
  std::string result;
  for (std::size_t at = 0; at < text.size();) {
    std::size_t end = at + 1;
    if (text[at] == '\'' || text[at] == '"') end = std::min(text.find(text[at], end), text.size() - 1) + 1;
    const std::size_t slash = text[at] == '$' ? text.find('/', at) : std::string::npos;
    const std::string name = slash == std::string::npos ? "" : text.substr(end, slash - end);
    if (workspace.declares(name) && workspace.is_message(name)) {
      result.append("$").append(name).append(draft_part_mark);
      end = slash + 1;
    } else {
      result.append(text, at, end - at);
    }
    at = end;
  }
  return result;
}

}  // namespace

xml::XPathValue Evaluator::evaluate(const Expression& expression) {
  auto formula = workspace_.compiled.formulas.find(expression, false);
  if (workspace_.compiled.dialect == Dialect::draft_2004 && !formula->readings.empty()) {
    const std::string text = with_parts_as_variables(expression.text, workspace_);
    if (text != expression.text) formula = workspace_.compiled.formulas.find_late(expression, text, false);
  }
  if (formula->readings.empty()) throw language_fault(formula->problem);
  return run(*formula, formula->readings.front(), nullptr);
}

xml::XPathValue Evaluator::select(const Slot& slot, const std::optional<Expression>& query) {
  if (query) return run_query(slot, *workspace_.compiled.formulas.find(*query, true));
  return xml::XPathValue(xmlXPathNewNodeSet(open(slot)));
}

xml::XPathValue Evaluator::select_property(const std::string& variable, const xml::QName& property) {
  const PropertyAlias* alias =
      workspace_.compiled.definitions->find_alias(property, workspace_.type_of(variable));
  if (alias == nullptr) {
    workspace_.fail("selectionFailure", "property '" + property.local_name +
                                            "' has no alias for the type of variable '" + variable + "'");
  }
  return select(workspace_.slot(variable, alias->part), alias->query);
}

xml::XPathValue Evaluator::run(const Formula& formula, const xml::XPathProgram& reading, xmlNode* node) {
  const xml::XPathContext context;
  context->node = node;
  context->doc = node == nullptr ? nullptr : node->doc;
  xmlXPathRegisterVariableLookup(context.get(), look_up_variable, this);
  xmlXPathRegisterFuncLookup(context.get(), look_up_function, this);
  const Meter::Brake brake(*workspace_.meter, context->opLimit);
  const Formula* outer = std::exchange(running_, &formula);
  try {
    xml::XPathValue value = reading.run(context);
    running_ = outer;
    return value;
  } catch (const InputError& error) {
    running_ = outer;
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
    workspace_.meter->check();
    if (context->opCount >= context->opLimit) throw Exhausted();
    throw language_fault(error.what());
  }
}

xml::XPathValue Evaluator::run_query(const Slot& slot, const Formula& query) {
  if (query.readings.empty()) throw language_fault(query.problem);
  xmlNode* root = open(slot);
  std::size_t to_try = query.readings.size();
  if (slot.type.kind == Type::Kind::element) to_try = workspace_.compiled.dialect == Dialect::v2_0 ? 1 : 2;
  xml::XPathValue value;
  for (const xml::XPathProgram& reading : query.readings) {
    value = run(query, reading, root);
    if (--to_try == 0 || !selects_nothing(*value)) break;
  }
  return value;
}

xmlNode* Evaluator::open(const Slot& slot) {
  const bool is_target = use_ == Use::writing && !subject_;
  if (!subject_) subject_ = slot;
  return root_of(is_target ? workspace_.edit(slot) : workspace_.read(slot));
}

xml::XPathValue Evaluator::variable(const std::string& name) {
  if (links_ != nullptr) return link_status(name);
  if (const std::size_t mark = name.find(draft_part_mark); mark != std::string::npos) {
    const Slot slot = workspace_.slot(name.substr(0, mark), name.substr(mark + draft_part_mark.size()));
    xmlNode* root = open(slot);
    return xml::XPathValue(xmlXPathNewNodeSet(slot.type.kind == Type::Kind::element ? root->parent : root));
  }
  const std::size_t dot = workspace_.declares(name) ? std::string::npos : name.find('.');
  return value_of(workspace_.slot(name.substr(0, dot), dot == std::string::npos ? "" : name.substr(dot + 1)));
}

xml::XPathValue Evaluator::value_of(const Slot& slot) {
  const bool is_target = use_ == Use::writing && !subject_;
  xmlNode* root = open(slot);
  if (is_target || slot.shape == Shape::element) return xml::XPathValue(xmlXPathNewNodeSet(root));
  const std::string text = text_of_node(root);
  if (slot.shape == Shape::string) return xml::XPathValue(xmlXPathNewString(xml::xml_chars(text)));
  if (slot.shape == Shape::number) return xml::XPathValue(xmlXPathNewFloat(schema_number(text)));
  return xml::XPathValue(xmlXPathNewBoolean(xml::is_true(text) ? 1 : 0));
}

xml::XPathValue Evaluator::link_status(const std::string& link) const {
  if (links_ == nullptr) misuse("only a join condition can ask about a link");
  const auto found = links_->find(link);
  if (found == links_->end()) misuse("'" + link + "' is not a link into this activity");
  return xml::XPathValue(xmlXPathNewBoolean(found->second ? 1 : 0));
}

xmlXPathObject* Evaluator::look_up_variable(void* self, const xmlChar* name, const xmlChar* /*uri*/) {
  auto& evaluator = *static_cast<Evaluator*>(self);
  try {
    return evaluator.variable(std::string(xml::view(name))).release();
  } catch (...) {
    evaluator.failure_ = std::current_exception();
    return nullptr;
  }
}

template <Evaluator::Function Body>
void Evaluator::call(xmlXPathParserContext* parser, int count) {
  auto& evaluator = *static_cast<Evaluator*>(parser->context->funcLookupData);
  try {
    std::vector<xml::XPathValue> arguments(static_cast<std::size_t>(count));
    for (auto& each : std::views::reverse(arguments)) each.reset(valuePop(parser));
    valuePush(parser, (evaluator.*Body)(arguments).release());
  } catch (...) {
    evaluator.failure_ = std::current_exception();
    xmlXPathErr(parser, XPATH_EXPR_ERROR);
  }
}

// Files mix the prefixes of the three dialects, so the namespace is not looked at.
xmlXPathFunction Evaluator::look_up_function(void* /*self*/, const xmlChar* name, const xmlChar* uri) {
  const std::string_view function = xml::view(name);
  if (function == "getVariableProperty") return call<&Evaluator::get_variable_property>;
  if (function == "getVariableData") return call<&Evaluator::get_variable_data>;
  if (function == "getLinkStatus") return call<&Evaluator::get_link_status>;
  if (function == "doXslTransform") return call<&Evaluator::do_xsl_transform>;
  return xml::find_string_function(nullptr, name, uri);
}

xml::XPathValue Evaluator::get_variable_property(Arguments arguments) {
  if (arguments.size() != 2) misuse("getVariableProperty() takes a variable's name and a property's");
  const xml::QName property = resolve(xml::string_of(*arguments[1]));
  return one_node(select_property(xml::string_of(*arguments[0]), property), "getVariableProperty()");
}

xml::XPathValue Evaluator::get_variable_data(Arguments arguments) {
  if (arguments.empty() || arguments.size() > 3) {
    misuse("getVariableData() takes a variable's name, and then perhaps a part and a query");
  }
  const std::string name = xml::string_of(*arguments[0]);
  std::string part = arguments.size() > 1 ? xml::string_of(*arguments[1]) : "";
  std::string query = arguments.size() > 2 ? xml::string_of(*arguments[2]) : "";
  if (!workspace_.is_message(name)) {
    if (arguments.size() == 2) std::swap(part, query);
  } else if (part.empty()) {
    const std::vector<Part> parts = workspace_.compiled.parts_of(workspace_.type_of(name));
    if (parts.size() == 1) part = parts.front().name;
  }
  const Slot slot = workspace_.slot(name, part);
  if (xml::trim(query).empty()) return value_of(slot);
  const auto formula = workspace_.compiled.formulas.find_late(running_->source, query, true);
  return one_node(run_query(slot, *formula), "getVariableData()");
}

xml::XPathValue Evaluator::get_link_status(Arguments arguments) {
  if (arguments.size() != 1) misuse("getLinkStatus() takes a link's name");
  return link_status(xml::string_of(*arguments[0]));
}

xml::XPathValue Evaluator::do_xsl_transform(Arguments arguments) {
  if (arguments.size() < 2 || arguments.size() % 2 != 0) {
    misuse("doXslTransform() takes a stylesheet, an element, and then pairs of a name and a value");
  }
  const std::string uri = xml::string_of(*arguments[0]);
  const auto stylesheet = workspace_.compiled.stylesheets.find(uri);
  if (stylesheet == workspace_.compiled.stylesheets.end()) {
    workspace_.fail("xsltStylesheetNotFound", "the stylesheet '" + uri + "' is not part of the deployment");
  }
  const auto source = xml::nodes_of(*arguments[1]);
  if (arguments[1]->type != XPATH_NODESET || source.size() != 1 || source[0]->type != XML_ELEMENT_NODE) {
    workspace_.fail("xsltInvalidSource", "the second argument of doXslTransform() must be one element");
  }
  std::vector<Stylesheet::Parameter> parameters;
  for (std::size_t i = 2; i < arguments.size(); i += 2) {
    const auto [space, name] = resolve(xml::string_of(*arguments[i]));
    parameters.push_back(
        {space.empty() ? name : fmt::format("{{{}}}{}", space, name), arguments[i + 1].get()});
  }
  try {
    const auto result = stylesheet->second.apply(source[0], parameters, *workspace_.meter);
    if (const Tree* tree = std::get_if<Tree>(&result)) {
      return xml::XPathValue(xmlXPathNewNodeSet(root_of(workspace_.hold(*tree))));
    }
    return xml::XPathValue(xmlXPathNewString(xml::xml_chars(std::get<std::string>(result))));
  } catch (const InputError& error) {
    misuse("in the stylesheet '" + uri + "': " + error.what());
  }
}

xml::XPathValue Evaluator::one_node(xml::XPathValue value, const std::string& function) const {
  const std::size_t count = xml::nodes_of(*value).size();
  if (value->type == XPATH_NODESET && count != 1) {
    workspace_.fail("selectionFailure",
                    function + " selects " + std::to_string(count) + " nodes instead of one");
  }
  return value;
}

xml::QName Evaluator::resolve(const std::string& name) const {
  const std::size_t colon = name.find(':');
  if (colon == std::string::npos) return {"", name};
  const auto found = running_->source.namespaces.find(name.substr(0, colon));
  if (found == running_->source.namespaces.end()) misuse("the prefix of '" + name + "' is not declared");
  return {found->second, name.substr(colon + 1)};
}

void Evaluator::misuse(const std::string& problem) const {
  workspace_.fail("subLanguageExecutionFault", problem);
}

Fault Evaluator::language_fault(const std::string& problem_with_place) const {
  return {{std::string(standard_namespace(workspace_.compiled.dialect)), "subLanguageExecutionFault"},
          problem_with_place};
}

}  // namespace qcws::bpel
