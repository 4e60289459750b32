#include "bpel/tree.h"

#include <new>

#include "model/limits.h"
#include "xml/libxml.h"

namespace qcws::bpel {
namespace {

constexpr std::size_t bytes_for_a_node = 16;

template <typename Pointer>
Pointer allocated(Pointer pointer) {
  if (pointer == nullptr) throw std::bad_alloc();
  return pointer;
}

xmlDoc* empty_document() {
  xml::prepare_libxml();
  return allocated(xmlNewDoc(nullptr));
}

xmlNode* self_contained_copy(xmlNode* element, xmlDoc* document) {
  xmlNode* copy = allocated(xmlDocCopyNode(element, document, 1));
  // libxml2 refuses a prefix that the copy already declares, so the innermost declaration wins.
  for (xml::Element outer = xml::Element(element).parent(); outer; outer = outer.parent()) {
    for (const xmlNs* each = outer.native()->nsDef; each != nullptr; each = each->next) {
      xmlNewNs(copy, each->href, each->prefix);
    }
  }
  return copy;
}

xmlNs* own_default_namespace(xmlNode* element) {
  xmlNs* each = element->nsDef;
  while (each != nullptr && each->prefix != nullptr) each = each->next;
  return each;
}

std::string unused_prefix(xmlNode* element) {
  for (int number = 1;; ++number) {
    std::string prefix = "ns" + std::to_string(number);
    if (xmlSearchNs(element->doc, element, xml::xml_chars(prefix)) == nullptr) return prefix;
  }
}

// `element` has no parent.
void rename_element(xmlNode* element, const xml::QName& name) {
  if (name_of_node(element) == name) return;
  xmlNodeSetName(element, xml::xml_chars(name.local_name));
  if (!name.namespace_uri.empty()) {
    if (xml::uri_of(element->ns) != name.namespace_uri) {
      element->ns = prefixed_namespace(element, name.namespace_uri);
    }
    return;
  }
  element->ns = nullptr;
  // What is below keeps its namespace, under a prefix.
  if (xmlNs* inherited = own_default_namespace(element); !xml::uri_of(inherited).empty()) {
    inherited->prefix = xmlStrdup(xml::xml_chars(unused_prefix(element)));
  }
}

bool spend_on(const xmlNode* node, int depth, std::size_t& bytes) {
  std::size_t size = bytes_for_a_node;
  if (node->type != XML_ELEMENT_NODE) {
    size += xml::view(node->content).size();
  } else {
    size += xml::view(node->name).size();
    for (const xmlAttr* each = node->properties; each != nullptr; each = each->next) {
      size += bytes_for_a_node + xml::value_of(each).size();
    }
  }
  if (size > bytes || (node->type == XML_ELEMENT_NODE && depth > work_limits.max_depth)) return false;
  bytes -= size;
  for (const xmlNode* child = node->children; child != nullptr; child = child->next) {
    if (!spend_on(child, depth + 1, bytes)) return false;
  }
  return true;
}

}  // namespace

xml::QName name_of_node(const xmlNode* element) {
  return {std::string(xml::uri_of(element->ns)), std::string(xml::view(element->name))};
}

std::string text_of_node(xmlNode* node) {
  return xml::take_string(xmlNodeGetContent(node));
}

xmlNode* root_of(const Tree& tree) {
  return xmlDocGetRootElement(tree.get());
}

Tree parse_tree(std::string_view text) {
  const auto document = std::make_shared<xml::Document>(xml::Document::parse(text));
  return {document, document->root().native()->doc};
}

Tree make_tree(const xml::QName& root) {
  Tree tree(empty_document(), xmlFreeDoc);
  xmlNode* element = allocated(xmlNewDocNode(tree.get(), nullptr, xml::xml_chars(root.local_name), nullptr));
  xmlDocSetRootElement(tree.get(), element);
  rename_element(element, root);
  return tree;
}

xmlDoc* copy_document(xmlNode* element) {
  xmlDoc* document = empty_document();
  xmlDocSetRootElement(document, self_contained_copy(element, document));
  return document;
}

Tree copy_tree(xmlNode* element) {
  return {copy_document(element), xmlFreeDoc};
}

bool is_within(const Tree& tree, std::size_t bytes) {
  return spend_on(root_of(tree), 1, bytes);
}

std::size_t weight_of(const Tree& tree) {
  std::size_t left = SIZE_MAX;
  spend_on(root_of(tree), 1, left);
  return SIZE_MAX - left;
}

void replace_element(xmlNode* target, xmlNode* source, const xml::QName& name) {
  xmlNode* copy = self_contained_copy(source, target->doc);
  rename_element(copy, name);
  const xml::Element parent = xml::Element(target).parent();
  if (parent && !xml::uri_of(xmlSearchNs(target->doc, parent.native(), nullptr)).empty()) {
    xmlNewNs(copy, xml::xml_chars(""), nullptr);  // unless it has a default namespace of its own
  }
  xmlReplaceNode(target, copy);
  xmlFreeNode(target);
}

void replace_content(xmlNode* target, const std::string& text) {
  if (target->type != XML_ELEMENT_NODE && target->type != XML_ATTRIBUTE_NODE) {
    xmlNodeSetContent(target, xml::xml_chars(text));
    return;
  }
  // For these two, xmlNodeSetContent would read `&` as the start of an entity.
  xmlNodeSetContent(target, nullptr);
  if (text.empty()) return;
  xmlAddChild(target, allocated(xmlNewDocText(target->doc, xml::xml_chars(text))));
  if (target->type != XML_ELEMENT_NODE) return;
  xmlRemoveProp(xmlHasNsProp(target, xml::xml_chars("nil"),
                             xml::xml_chars(std::string(xml::schema_instance_namespace))));
}

xmlNs* prefixed_namespace(xmlNode* element, const std::string& uri) {
  for (xmlNs* each = element->nsDef; each != nullptr; each = each->next) {
    if (each->prefix != nullptr && xml::uri_of(each) == uri) return each;
  }
  return allocated(xmlNewNs(element, xml::xml_chars(uri), xml::xml_chars(unused_prefix(element))));
}

}  // namespace qcws::bpel
