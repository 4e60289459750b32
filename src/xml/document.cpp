#include "xml/document.h"

#include <algorithm>
#include <climits>
#include <new>

#include <libxml/SAX2.h>
#include <libxml/parser.h>

#include "model/limits.h"
#include "xml/encoding.h"
#include "xml/libxml.h"
#include "xml/plain_parser.h"
#include "xml/text.h"

namespace qcws::xml {
namespace {

// libxml2 takes time that is quadratic in an element's attributes.
constexpr int max_attributes = 1000;

// The first thing that is wrong with the text.
struct Problem {
  std::string message;
  std::size_t offset = 0;
  std::string_view starts_with;  // if set, the problem starts at the last such text before `offset`
};

void report(void* context, std::string message, std::string_view starts_with) {
  auto* parser = static_cast<xmlParserCtxt*>(context);
  auto& problem = *static_cast<std::optional<Problem>*>(parser->_private);
  if (problem) return;
  problem = Problem{std::move(message), static_cast<std::size_t>(std::max(xmlByteConsumed(parser), 0L)),
                    starts_with};
}

void refuse(void* context, std::string message, std::string_view starts_with) {
  report(context, std::move(message), starts_with);
  xmlStopParser(static_cast<xmlParserCtxt*>(context));
}

// A template, because newer versions of libxml2 make the error const.
template <typename Error>
void on_error(void* context, Error* error) {
  // Namespace names that are not URIs are common, and harmless.
  const bool namespace_error =
      error->domain == XML_FROM_NAMESPACE && error->level == XML_ERR_ERROR && error->code != XML_WAR_NS_URI;
  if (error->level != XML_ERR_FATAL && !namespace_error) return;
  std::string message(trim(error->message == nullptr ? "" : error->message));
  std::ranges::replace(message, '\n', ' ');
  if (error->code == XML_ERR_NAME_REQUIRED || error->code == XML_ERR_ENTITYREF_SEMICOL_MISSING ||
      error->code == XML_ERR_LT_IN_ATTRIBUTE) {
    message += " (as text, write & as &amp; and < as &lt;)";
  }
  const bool about_a_tag = namespace_error || error->code == XML_ERR_TAG_NAME_MISMATCH ||
                           error->code == XML_ERR_ATTRIBUTE_REDEFINED;
  report(context, "not well-formed XML: " + message, about_a_tag ? "<" : "");
}

// Called before anything that the DOCTYPE declares or names is read.
void on_doctype(void* context, const xmlChar* /*name*/, const xmlChar* /*public_id*/,
                const xmlChar* /*system_id*/) {
  refuse(context, "a DOCTYPE is not allowed", "<!DOCTYPE");
}

void on_element(void* context, const xmlChar* name, const xmlChar* prefix, const xmlChar* uri,
                int namespace_count, const xmlChar** namespaces, int attribute_count, int defaulted_count,
                const xmlChar** attributes) {
  if (static_cast<xmlParserCtxt*>(context)->nodeNr >= work_limits.max_depth) {
    refuse(context,
           "elements are nested more than " + std::to_string(work_limits.max_depth) + " deep (max-depth)",
           "<");
  } else if (attribute_count + namespace_count > max_attributes) {
    refuse(context, "an element has more than " + std::to_string(max_attributes) + " attributes", "<");
  } else {
    xmlSAX2StartElementNs(context, name, prefix, uri, namespace_count, namespaces, attribute_count,
                          defaulted_count, attributes);
  }
}

InputError error_for(const Problem& problem, std::string_view text, const std::string& name) {
  const std::size_t start = problem.starts_with.empty()
                                ? std::string_view::npos
                                : text.substr(0, problem.offset).rfind(problem.starts_with);
  return {position_at(text, std::min(start, problem.offset), name), problem.message};
}

std::string_view readable_text(std::string_view bytes, const std::string& name, std::string_view charset,
                               std::string& storage) {
  const std::string_view text = to_utf8(bytes, name, charset, storage);
  if (trim(text).empty()) throw InputError({name, 1, 1}, "not well-formed XML: it is empty");
  if (text.size() > INT_MAX) throw InputError({name}, "too large to read");
  prepare_libxml();
  return text;
}

}  // namespace

Document Document::parse(std::string_view bytes, const std::string& name, std::string_view charset) {
  std::string storage;
  const std::string_view text = readable_text(bytes, name, charset, storage);
  Document document;
  document.document_.reset(parse_plain(text));
  if (document.document_) return document;
  return parse_with_libxml(text, name);
}

Document Document::parse_editable(std::string_view bytes, const std::string& name) {
  std::string storage;
  return parse_with_libxml(readable_text(bytes, name, {}, storage), name);
}

Document Document::parse_with_libxml(std::string_view text, const std::string& name) {
  Document document;
  const std::unique_ptr<xmlParserCtxt, void (*)(xmlParserCtxt*)> parser(xmlNewParserCtxt(),
                                                                        xmlFreeParserCtxt);
  if (!parser) throw std::bad_alloc();
  std::optional<Problem> problem;
  parser->_private = &problem;
  parser->sax->serror = on_error;
  parser->sax->internalSubset = on_doctype;
  parser->sax->startElementNs = on_element;

  // With no DOCTYPE, NOENT only decodes &amp; in namespace names, and HUGE only allows long text.
  constexpr int options = XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_HUGE | XML_PARSE_NOCDATA |
                          XML_PARSE_IGNORE_ENC | XML_PARSE_COMPACT;
  document.document_.reset(
      xmlCtxtReadMemory(parser.get(), text.data(), static_cast<int>(text.size()), nullptr, nullptr, options));
  if (problem) throw error_for(*problem, text, name);
  if (!document.root()) throw InputError({name}, "not well-formed XML");
  return document;
}

Element Document::root() const {
  return Element(xmlDocGetRootElement(document_.get()));
}

void Document::Free::operator()(_xmlDoc* document) const {
  free_document(document);
}

}  // namespace qcws::xml
