#include "xml/libxml.h"

#include <memory>
#include <mutex>

#include <libxml/parser.h>

namespace qcws::xml {
namespace {

void ignore_message(void* /*context*/, const char* /*format*/, ...) {}

}  // namespace

void prepare_libxml() {
  thread_local bool prepared = false;
  if (prepared) return;
  static std::once_flag started;
  std::call_once(started, xmlInitParser);
  xmlSetGenericErrorFunc(nullptr, ignore_message);
  prepared = true;
}

std::string take_string(xmlChar* text) {
  const std::unique_ptr<xmlChar, xmlFreeFunc> owner(text, xmlFree);
  return std::string(view(text));
}

void append_qualified_name(std::string& out, const xmlNs* declaration, const xmlChar* name) {
  if (declaration != nullptr && declaration->prefix != nullptr) out.append(view(declaration->prefix)) += ':';
  out += view(name);
}

}  // namespace qcws::xml
