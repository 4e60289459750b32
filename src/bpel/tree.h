#pragma once

// Making and changing the trees that hold values.

#include <cstddef>
#include <string>
#include <string_view>

#include <libxml/tree.h>

#include "bpel/value.h"

namespace qcws::bpel {

xml::QName name_of_node(const xmlNode* element);
std::string text_of_node(xmlNode* node);
xmlNode* root_of(const Tree& tree);

Tree parse_tree(std::string_view text);  // which must not be changed; throws InputError
Tree make_tree(const xml::QName& root);
Tree copy_tree(xmlNode* element);  // with every namespace in scope, since its text may hold QNames

// The same as a document for libxml2 to own.
xmlDoc* copy_document(xmlNode* element);

// Whether it nests no deeper than a message may, and about so many bytes would hold it as text.
bool is_within(const Tree& tree, std::size_t bytes);
std::size_t weight_of(const Tree& tree);  // by the same measure

// Puts a copy of `source`, named `name`, in the place of `target`, which is freed.
void replace_element(xmlNode* target, xmlNode* source, const xml::QName& name);

// For an element, an attribute or a text node. An element keeps its attributes.
void replace_content(xmlNode* target, const std::string& text);

// A declaration of `uri` with a prefix, which is added to `element` if it has none.
xmlNs* prefixed_namespace(xmlNode* element, const std::string& uri);

}  // namespace qcws::bpel
