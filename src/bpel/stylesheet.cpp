#include "bpel/stylesheet.h"

#include <algorithm>
#include <array>
#include <cstdarg>
#include <cstdio>
#include <mutex>

#include <libexslt/exslt.h>
#include <libxml/uri.h>
#include <libxml/xpathInternals.h>
#include <libxslt/documents.h>
#include <libxslt/functions.h>
#include <libxslt/security.h>
#include <libxslt/transform.h>
#include <libxslt/xsltutils.h>

#include "bpel/tree.h"
#include "xml/libxml.h"
#include "xml/text.h"

namespace qcws::bpel {
namespace {

constexpr std::size_t longest_xslt_report = 600;
constexpr std::size_t largest_xslt_result = 64 << 20;
constexpr std::string_view argument_function = "qcws-argument";

// What libxslt's callbacks need, for the one stylesheet that this thread is compiling or applying.
struct XsltSession {
  explicit XsltSession(const Definitions& deployed) : definitions(deployed) { current = this; }
  XsltSession(const XsltSession&) = delete;
  XsltSession& operator=(const XsltSession&) = delete;
  ~XsltSession() { current = nullptr; }

  std::string problem() const {
    std::string text(xml::trim(report));
    std::ranges::replace(text, '\n', ' ');
    return text.empty() ? "it is not valid XSLT 1.0" : text;
  }

  static inline thread_local XsltSession* current = nullptr;

  const Definitions& definitions;
  std::vector<xml::XPathValue> arguments;
  std::vector<Tree> argument_trees;
  std::string report;
  bool missed_a_file = false;
};

// NOLINTNEXTLINE(cert-dcl50-cpp): libxslt reports through a function like printf.
[[gnu::format(printf, 2, 3)]] void note_xslt_error(void* /*context*/, const char* format, ...) {
  XsltSession* session = XsltSession::current;
  if (session == nullptr || session->report.size() > longest_xslt_report) return;
  std::array<char, longest_xslt_report> text{};
  va_list arguments;
  va_start(arguments, format);
  const int length = std::vsnprintf(text.data(), text.size(), format, arguments);
  va_end(arguments);
  // Leaves out the lines that only give a made-up URL, and the stack of templates.
  const std::string_view line = text.data();
  if (length > 0 && line.find(" error: file deployed:") == std::string_view::npos) session->report += line;
}

// The host tells which file a relative reference was written in.
std::string deployed_url(const Definitions& definitions, const ImportedFile& file) {
  return "deployed://file" + std::to_string(&file - definitions.files().data()) + "/";
}

const ImportedFile* deployed_file(const Definitions& definitions, std::string_view url) {
  for (const ImportedFile& file : definitions.files()) {
    const std::string base = deployed_url(definitions, file);
    if (url == base) return &file;
    for (const auto& [reference, index] : file.imports) {
      if (url == xml::take_string(xmlBuildURI(xml::xml_chars(reference), xml::xml_chars(base)))) {
        return &definitions.files().at(index);
      }
    }
  }
  return nullptr;
}

void adapt_instructions(const Definitions& definitions, const ImportedFile& file, xml::Element element) {
  const std::string_view xslt = xml::view(XSLT_NAMESPACE);
  if (element.is(xslt, "import") || element.is(xslt, "include")) {
    // With one URL for each file, libxslt notices a cycle.
    if (const auto* other = definitions.find_import(file, element.attribute("href").value_or(""))) {
      xmlSetProp(element.native(), xml::xml_chars("href"), xml::xml_chars(deployed_url(definitions, *other)));
    }
  } else if (const auto select = element.attribute("select"); select && element.is(xslt, "value-of")) {
    // libxslt itself would write a large number with an exponent.
    xmlSetProp(element.native(), xml::xml_chars("select"), xml::xml_chars("string((" + *select + "))"));
  }
  for (const xml::Element child : element.children()) adapt_instructions(definitions, file, child);
}

// Takes the place of libxslt's loader in the whole program.
xmlDoc* load_deployed(const xmlChar* url, xmlDict* /*names*/, int /*options*/, void* /*context*/,
                      xsltLoadType type) {
  XsltSession& session = *XsltSession::current;
  try {
    const ImportedFile* file = deployed_file(session.definitions, xml::view(url));
    if (file == nullptr)
      throw InputError("'" + std::string(xml::view(url)) + "' is not part of the deployment");
    const xml::Document parsed = xml::Document::parse_editable(file->bytes, file->location);
    xmlDoc* document = copy_document(parsed.root().native());
    document->URL = xmlStrdup(url);
    if (type != XSLT_LOAD_DOCUMENT) {
      adapt_instructions(session.definitions, *file, xml::Element(xmlDocGetRootElement(document)));
    }
    return document;
  } catch (const std::exception& error) {
    if (!session.missed_a_file) session.report.append(error.what()) += '\n';
    session.missed_a_file = true;
    return nullptr;
  }
}

void confine_libxslt() {
  xsltInit();
  xsltSetLoaderFunc(load_deployed);
  xsltSetGenericErrorFunc(nullptr, note_xslt_error);
  static xsltSecurityPrefs* const rules = xsltNewSecurityPrefs();
  for (const auto option :
       {XSLT_SECPREF_WRITE_FILE, XSLT_SECPREF_CREATE_DIRECTORY, XSLT_SECPREF_WRITE_NETWORK}) {
    xsltSetSecurityPrefs(rules, option, xsltSecurityForbid);
  }
  xsltSetDefaultSecurityPrefs(rules);
  // Not the module for strings, where one call can take any amount of memory.
  exsltCommonRegister();
  exsltDateRegister();
  exsltMathRegister();
  exsltSetsRegister();
}

// libxslt takes parameters only as expressions, so each is a call of this.
void push_xslt_argument(xmlXPathParserContext* parser, int count) {
  const auto& arguments = XsltSession::current->arguments;
  const double index = count == 1 ? xmlXPathPopNumber(parser) : -1;
  if (index >= 0 && index < static_cast<double>(arguments.size())) {
    valuePush(parser, xmlXPathObjectCopy(arguments[static_cast<std::size_t>(index)].get()));
  } else {
    xmlXPathErr(parser, XPATH_UNKNOWN_FUNC_ERROR);
  }
}

xmlXPathFunction find_xslt_function(void* context, const xmlChar* name, const xmlChar* uri) {
  if (uri != nullptr) return xsltXPathFunctionLookup(static_cast<xmlXPathContext*>(context), name, uri);
  return xml::view(name) == argument_function ? push_xslt_argument
                                              : xml::find_string_function(nullptr, name, uri);
}

// libxslt writes to the nodes that it is given, so it gets copies.
xml::XPathValue private_argument(xmlXPathObject& value, std::vector<Tree>& trees) {
  if (value.type != XPATH_NODESET) return xml::XPathValue(xmlXPathObjectCopy(&value));
  xml::XPathValue copy(xmlXPathNewNodeSet(nullptr));
  for (xmlNode* node : xml::nodes_of(value)) {
    const bool is_element = node->type == XML_ELEMENT_NODE;
    xmlNode* root = root_of(trees.emplace_back(is_element ? copy_tree(node) : make_tree({"", "value"})));
    if (!is_element) replace_content(root, text_of_node(node));
    xmlXPathNodeSetAddUnique(copy->nodesetval,
                             is_element || root->children == nullptr ? root : root->children);
  }
  return copy;
}

std::variant<Tree, std::string> value_of_result(const Tree& result, const xsltStylesheet& stylesheet) {
  xmlNode* root = root_of(result);
  if (root == nullptr || xml::view(stylesheet.method) == "text") {
    std::string text;
    for (xmlNode* node = result->children; node != nullptr; node = node->next) {
      if (node->type != XML_COMMENT_NODE && node->type != XML_PI_NODE) text += text_of_node(node);
    }
    return text;
  }
  if (xmlNextElementSibling(root) != nullptr) throw InputError("its result has more than one root element");
  if (!is_within(result, largest_xslt_result)) throw InputError("its result is too large or too deep");
  // Reading it again shows that its names and comments are well-formed.
  return parse_tree(xml::serialize(xml::Element(root)));
}

void drop_cdata_sections(xsltStylesheet* stylesheet) {
  for (; stylesheet != nullptr; stylesheet = stylesheet->next) {
    xmlHashFree(std::exchange(stylesheet->cdataSection, nullptr), nullptr);
    drop_cdata_sections(stylesheet->imports);
  }
}

}  // namespace

Stylesheet::Stylesheet(const Definitions& definitions, const ImportedFile& file) : definitions_(definitions) {
  xml::prepare_libxml();
  static std::once_flag confined;
  std::call_once(confined, confine_libxslt);
  const XsltSession session(definitions);
  const std::string url = deployed_url(definitions, file);
  if (xmlDoc* document = load_deployed(xml::xml_chars(url), nullptr, 0, nullptr, XSLT_LOAD_START)) {
    xsltStylesheet* compiled = xsltParseStylesheetDoc(document);
    if (compiled == nullptr) xmlFreeDoc(document);
    if (compiled != nullptr) compiled_.reset(compiled, xsltFreeStylesheet);
  }
  if (compiled_ && compiled_->errors != 0) compiled_.reset();
  if (!compiled_) problem_ = session.problem();
  drop_cdata_sections(compiled_.get());  // a value's text is always in text nodes
}

std::variant<Tree, std::string> Stylesheet::apply(xmlNode* source, const std::vector<Parameter>& parameters,
                                                  Meter& meter) const {
  if (!compiled_) throw InputError(problem_);
  XsltSession session(definitions_);
  std::vector<std::string> calls;
  calls.reserve(parameters.size());
  std::vector<const char*> names_and_calls;
  for (const Parameter& parameter : parameters) {
    calls.push_back(std::string(argument_function) + "(" + std::to_string(calls.size()) + ")");
    names_and_calls.insert(names_and_calls.end(), {parameter.name.c_str(), calls.back().c_str()});
    session.arguments.push_back(private_argument(*parameter.value, session.argument_trees));
  }
  names_and_calls.push_back(nullptr);

  const Tree input = copy_tree(source);
  const std::unique_ptr<xsltTransformContext, xml::FreeWith<xsltFreeTransformContext>> context(
      xsltNewTransformContext(compiled_.get(), input.get()));
  if (!context) throw std::bad_alloc();
  xmlXPathContext* xpath = context->xpathCtxt;
  xmlXPathRegisterFuncLookup(xpath, find_xslt_function, xpath);
  const Meter::Brake instructions(meter, context->opLimit);
  const Meter::Brake operations(meter, xpath->opLimit);
  const Tree result(xsltApplyStylesheetUser(compiled_.get(), input.get(), names_and_calls.data(), nullptr,
                                            nullptr, context.get()),
                    xmlFreeDoc);
  meter.check();
  if (context->opCount >= context->opLimit || xpath->opCount >= xpath->opLimit) throw Exhausted();
  if (!result || context->state != XSLT_STATE_OK || session.missed_a_file)
    throw InputError(session.problem());
  return value_of_result(result, *compiled_);
}

}  // namespace qcws::bpel
