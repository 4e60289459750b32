#pragma once

// Internal to this folder.
//
// libxml2's parser would take half the CPU time of a process, mostly in allocating and freeing. Nearly all
// messages use only a plain part of XML, so this reads that part into the same tree, in one block of memory:
// elements and attributes with ASCII names, namespaces, text and the five named entities. It reports no
// errors. Whatever is wrong, or just unusual, is left for libxml2 to judge.

#include <string_view>

#include <libxml/tree.h>

namespace qcws::xml {

// `text` must be valid UTF-8. Null if it is not plain, well-formed XML. The tree must not be changed.
xmlDoc* parse_plain(std::string_view text);

// Frees a document from parse_plain or from libxml2.
void free_document(xmlDoc* document);

}  // namespace qcws::xml
