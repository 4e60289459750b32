#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/input_error.h"

struct _xmlDoc;
struct _xmlNode;

namespace qcws::xml {

inline constexpr std::string_view qcws_namespace = "urn:qcws:1";
inline constexpr std::string_view xml_namespace = "http://www.w3.org/XML/1998/namespace";
inline constexpr std::string_view schema_namespace = "http://www.w3.org/2001/XMLSchema";
inline constexpr std::string_view schema_instance_namespace = "http://www.w3.org/2001/XMLSchema-instance";

// Prefix to namespace. The default namespace has the empty prefix.
using Namespaces = std::map<std::string, std::string>;

struct QName {
  std::string namespace_uri;
  std::string local_name;

  bool operator==(const QName&) const = default;
};

struct Attribute {
  QName name;
  std::string value;
};

// A view of one element, valid while its Document lives (moving the Document is fine). All text is UTF-8.
// A null Element tests false, and reads as one with no name, attributes or content.
class Element {
 public:
  Element() = default;
  explicit Element(_xmlNode* node) : node_(node) {}

  explicit operator bool() const { return node_ != nullptr; }
  bool operator==(const Element&) const = default;

  std::string_view local_name() const;
  std::string_view namespace_uri() const;
  QName qname() const;
  bool is(std::string_view uri, std::string_view name) const;

  std::optional<std::string> attribute(std::string_view name, std::string_view uri = {}) const;
  std::vector<Attribute> attributes() const;

  std::string text() const;      // of everything below, untrimmed
  std::string own_text() const;  // directly inside, untrimmed
  bool has_own_text() const;     // other than white space

  Element parent() const;
  Element first_child() const;
  Element next_sibling() const;
  Element child(std::string_view uri, std::string_view name) const;  // the first, or null
  std::vector<Element> children() const;

  Namespaces namespaces() const;                               // all that are in scope
  std::optional<QName> resolve(std::string_view qname) const;  // unset if the prefix is unbound

  _xmlNode* native() const { return node_; }

 private:
  _xmlNode* node_ = nullptr;
};

// Owns a tree. Any number of threads may parse at once.
class Document {
 public:
  Document() = default;  // its root is null

  // Refuses what is not namespace-well-formed, a DOCTYPE, and nesting beyond max-depth, with an InputError
  // that reads `name:line:column: what is wrong`. Reads nothing but `bytes`.
  // The encoding is that of the BOM, else `charset` (from HTTP), else the XML declaration, else UTF-8.
  static Document parse(std::string_view bytes, const std::string& name = "message",
                        std::string_view charset = {});

  // The same, and slower. Only such a tree may be changed through Element::native().
  static Document parse_editable(std::string_view bytes, const std::string& name = "message");

  Element root() const;

 private:
  static Document parse_with_libxml(std::string_view text, const std::string& name);

  struct Free {
    void operator()(_xmlDoc* document) const;
  };
  std::unique_ptr<_xmlDoc, Free> document_;
};

// Whether the element has xsi:nil, which is how some toolkits send a missing value.
bool is_nil(Element element);

// The element as UTF-8 with no XML declaration. It declares every namespace in scope, since its text may
// hold QNames. Put it only where no default namespace is declared.
std::string serialize(Element element);

// The same, for any place: `under_default_namespace` says whether one is declared where `out` ends.
void append_element(std::string& out, Element element, bool under_default_namespace);

// As serialize(element), with these attributes in place of its own.
std::string serialize_with(Element element, const std::vector<Attribute>& attributes);

}  // namespace qcws::xml
