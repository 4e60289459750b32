#include "xml/plain_parser.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <memory_resource>
#include <new>
#include <utility>

#include <libxml/parserInternals.h>

#include "model/limits.h"
#include "xml/document.h"
#include "xml/libxml.h"

namespace qcws::xml {
namespace {

constexpr int most_plain_attributes = 32;  // they are compared in pairs

class ByteSet {
 public:
  template <typename Test>
  constexpr explicit ByteSet(Test test) {
    for (std::size_t byte = 0; byte < members_.size(); ++byte) members_[byte] = test(byte);
  }
  constexpr bool has(char byte) const { return members_[static_cast<unsigned char>(byte)]; }

 private:
  std::array<bool, 256> members_{};
};

constexpr ByteSet blank_bytes([](std::size_t c) { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; });
constexpr ByteSet first_name_bytes([](std::size_t c) {
  return ((c | 32U) >= 'a' && (c | 32U) <= 'z') || c == '_';
});
constexpr ByteSet later_name_bytes([](std::size_t c) {
  return first_name_bytes.has(static_cast<char>(c)) || (c >= '0' && c <= '9') || c == '-' || c == '.';
});
// Those that stand for themselves wherever they are. 0xEF begins two characters that XML forbids.
constexpr ByteSet literal_bytes([](std::size_t c) {
  return c >= ' ' && c != '<' && c != '&' && c != ']' && c != '"' && c != '\'' && c != 0xEF;
});

struct PlainTree {
  explicit PlainTree(std::size_t text_size) : memory(std::min<std::size_t>(9 * text_size + 256, 64 << 10)) {
    document._private = this;
    document.type = XML_DOCUMENT_NODE;
    document.doc = &document;
  }
  PlainTree(const PlainTree&) = delete;
  ~PlainTree() { xmlFreeNsList(document.oldNs); }  // libxml2 adds the prefix xml when first asked for it

  xmlDoc document{};
  std::pmr::monotonic_buffer_resource memory;
};

// Each step returns false to give up. Names and texts stay where they are in a copy of the input, in which
// the byte after each is overwritten by a zero.
class PlainParser {
 public:
  PlainParser(std::string_view text, PlainTree& tree)
      : tree_(tree),
        text_(text),
        rest_(text),
        copy_(static_cast<xmlChar*>(tree.memory.allocate(text.size() + 1))) {
    std::memcpy(copy_, text.data(), text.size());
  }

  bool read_document() {
    if (take("<?xml version=") && !read_declaration()) return false;
    skip(blank_bytes);
    if (!take("<") || !read_start_tag()) return false;
    while (depth_ > 0) {
      if (!(take("</") ? read_end_tag() : take("<") ? read_start_tag() : read_text())) return false;
    }
    skip(blank_bytes);
    return rest_.empty();
  }

 private:
  struct Name {
    std::string_view prefix;
    std::string_view local;  // empty if there was no plain name
  };

  bool take(std::string_view expected) {
    if (std::ranges::mismatch(expected, rest_).in1 != expected.end()) return false;  // too short for memcmp
    rest_.remove_prefix(expected.size());
    return true;
  }

  std::string_view skip(const ByteSet& bytes) {
    const std::string_view all = rest_;
    std::size_t size = 0;
    while (size < all.size() && bytes.has(all[size])) ++size;
    rest_.remove_prefix(size);
    return {all.data(), size};
  }

  xmlChar* copy_of(const char* place) const { return copy_ + (place - text_.data()); }

  const xmlChar* keep(std::string_view part) const {
    if (part.empty()) return nullptr;
    *copy_of(part.data() + part.size()) = 0;
    return copy_of(part.data());
  }

  template <typename Node>
  Node* make(xmlElementType type) {
    auto* node = new (tree_.memory.allocate(sizeof(Node), alignof(Node))) Node;
    static constexpr Node blank{};
    *node = blank;  // some times faster than the `rep stos` that g++ clears it with
    node->type = type;
    return node;
  }

  xmlNode* add_child(xmlElementType type, const xmlChar* name, xmlNode* parent) {
    auto* node = make<xmlNode>(type);
    node->name = name;
    node->doc = &tree_.document;
    node->parent = parent;
    node->prev = std::exchange(parent->last, node);
    (node->prev != nullptr ? node->prev->next : parent->children) = node;
    return node;
  }

  bool read_declaration() {
    if (!take("\"1.0\"") && !take("'1.0'")) return false;
    if (take(" encoding=") && !take("\"UTF-8\"") && !take("\"utf-8\"") && !take("'UTF-8'") &&
        !take("'utf-8'"))
      return false;
    skip(blank_bytes);
    return take("?>");
  }

  Name read_name() {
    const auto part = [this] {
      return !rest_.empty() && first_name_bytes.has(rest_.front()) ? skip(later_name_bytes)
                                                                   : std::string_view();
    };
    const std::string_view first = part();
    return !first.empty() && take(":") ? Name{first, part()} : Name{{}, first};
  }

  // The next character, which is not a literal one, as the tree holds it. Zero to give up.
  char read_special(bool in_attribute) {
    if (take("&amp;")) return '&';
    if (take("&lt;")) return '<';
    if (take("&gt;")) return '>';
    if (take("&quot;")) return '"';
    if (take("&apos;")) return '\'';
    if (rest_.starts_with("]]>") || rest_.starts_with("\xEF\xBF")) return 0;
    if (!in_attribute && (take("\n") || take("\r\n"))) return '\n';
    if (!in_attribute && take("\t")) return '\t';
    const char byte = rest_.front();
    rest_.remove_prefix(1);
    return byte == ']' || byte == '"' || byte == '\'' || byte == '\xEF' ? byte : '\0';
  }

  // Up to `end`, which is a quote or the < of the next tag. Null to give up.
  xmlChar* read_characters(char end) {
    xmlChar* const start = copy_of(rest_.data());
    xmlChar* out = start + skip(literal_bytes).size();
    while (!rest_.empty() && rest_.front() != end) {
      *out = static_cast<xmlChar>(read_special(end != '<'));
      if (*out++ == 0) return nullptr;
      out = std::ranges::copy(skip(literal_bytes), out).out;
    }
    *out = 0;
    return rest_.empty() ? nullptr : start;
  }

  bool read_text() {
    xmlChar* content = read_characters('<');
    add_child(XML_TEXT_NODE, xmlStringText, open_)->content = content;
    return content != nullptr;
  }

  bool declare(std::string_view prefix, const xmlChar* uri) {
    if (prefix.starts_with("xml") || (!prefix.empty() && *uri == 0)) return false;
    if (view(uri) == view(XML_XML_NAMESPACE) || view(uri) == "http://www.w3.org/2000/xmlns/") return false;
    xmlNs** end = &open_->nsDef;
    for (; *end != nullptr; end = &(*end)->next) {
      if (view((*end)->prefix) == prefix) return false;
    }
    *end = make<xmlNs>(XML_NAMESPACE_DECL);
    (*end)->prefix = keep(prefix);
    (*end)->href = uri;
    return true;
  }

  bool add_attribute(Name name, xmlChar* value) {
    auto* attribute = make<xmlAttr>(XML_ATTRIBUTE_NODE);
    attribute->name = keep(name.local);
    attribute->_private = const_cast<xmlChar*>(keep(name.prefix));  // until the whole tag is read
    attribute->doc = &tree_.document;
    attribute->parent = open_;
    add_child(XML_TEXT_NODE, xmlStringText, reinterpret_cast<xmlNode*>(attribute))->content = value;
    for (xmlAttr* other = open_->properties; other != nullptr; other = other->next) {
      if (view(other->name) == name.local) return false;
      attribute->prev = other;
    }
    (attribute->prev != nullptr ? attribute->prev->next : open_->properties) = attribute;
    return true;
  }

  bool read_attribute() {
    const Name name = read_name();
    const char quote = take("=\"") ? '"' : take("='") ? '\'' : '\0';
    xmlChar* value = name.local.empty() || quote == 0 ? nullptr : read_characters(quote);
    if (value == nullptr) return false;
    rest_.remove_prefix(1);
    if (name.prefix == "xmlns") return declare(name.local, value);
    return name.prefix.empty() && name.local == "xmlns" ? declare({}, value) : add_attribute(name, value);
  }

  bool resolve(std::string_view prefix, xmlNs*& result) const {
    for (const xmlNode* holder = open_; holder->type == XML_ELEMENT_NODE; holder = holder->parent) {
      for (xmlNs* each = holder->nsDef; each != nullptr; each = each->next) {
        if (prefix.empty() ? each->prefix != nullptr : view(each->prefix) != prefix) continue;
        result = *each->href != 0 ? each : nullptr;
        return true;
      }
    }
    return prefix.empty();
  }

  bool read_start_tag() {
    const Name name = read_name();
    if (name.local.empty() || ++depth_ >= work_limits.max_depth) return false;
    open_ = add_child(XML_ELEMENT_NODE, keep(name.local), open_);
    for (int count = 0; !skip(blank_bytes).empty() && !rest_.starts_with('>') && !rest_.starts_with('/');
         ++count) {
      if (count == most_plain_attributes || !read_attribute()) return false;
    }
    for (xmlAttr* each = open_->properties; each != nullptr; each = each->next) {
      const auto* prefix = static_cast<const xmlChar*>(std::exchange(each->_private, nullptr));
      if (prefix != nullptr && !resolve(view(prefix), each->ns)) return false;
    }
    return resolve(name.prefix, open_->ns) && (take(">") || (take("/>") && close()));
  }

  bool read_end_tag() {
    const std::string_view prefix = open_->ns != nullptr ? view(open_->ns->prefix) : "";
    if (!prefix.empty() && !(take(prefix) && take(":"))) return false;
    return take(view(open_->name)) && take(">") && close();
  }

  bool close() {
    open_ = open_->parent;
    --depth_;
    return true;
  }

  PlainTree& tree_;
  std::string_view text_;
  std::string_view rest_;
  xmlChar* copy_;
  xmlNode* open_ = reinterpret_cast<xmlNode*>(&tree_.document);  // libxml2's nodes all begin alike
  int depth_ = 0;
};

}  // namespace

xmlDoc* parse_plain(std::string_view text) {
  auto tree = std::make_unique<PlainTree>(text.size());
  return PlainParser(text, *tree).read_document() ? &tree.release()->document : nullptr;
}

void free_document(xmlDoc* document) {
  if (document->_private == nullptr) return xmlFreeDoc(document);
  delete static_cast<PlainTree*>(document->_private);
}

}  // namespace qcws::xml
