#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "model/input_error.h"
#include "xml/document.h"

namespace pugi {
struct xml_node_struct;
}

namespace qcws::xml {

class Node;
using Names = std::vector<std::string_view>;

// A file that people write, read so that every mistake is an InputError with its line and column.
// Its own elements are those in `own_namespace` or in none. `documentation`, and elements and attributes in
// any other namespace, may stand anywhere.
class Descriptor {
 public:
  Descriptor(std::string_view bytes, const std::string& file_name,
             std::string_view own_namespace = qcws_namespace);
  Descriptor(Descriptor&&) noexcept;
  Descriptor& operator=(Descriptor&&) noexcept;
  ~Descriptor();

  // For files that may be huge, since a tree takes thirty times the room of its text. Each part has the root
  // with the next of its children. `read` returns whether it wants more.
  static void read_in_parts(std::string_view bytes, const std::string& file_name,
                            const std::function<bool(const Descriptor&)>& read);

  Node root() const;
  Node root(std::string_view name) const;  // must be this own element

 private:
  friend class Node;
  struct File;
  struct Source;
  Descriptor();

  std::unique_ptr<Source> source_;
};

// An element of a Descriptor, valid while that lives.
class Node {
 public:
  std::string_view name() const { return element_.local_name(); }
  Element element() const { return element_; }

  Position position() const;
  Position position(std::string_view attribute) const;  // the element's, if there is no such attribute
  [[noreturn]] void fail(const std::string& problem) const;
  [[noreturn]] void fail(std::string_view attribute, const std::string& problem) const;

  // Refuses any other attribute.
  void allow_attributes(const Names& known) const;

  // The own child elements. Refuses any with another name, and text.
  std::vector<Node> children(const Names& known) const;

  // Every child element, unchecked.
  std::vector<Node> all_children() const;

  // The trimmed text of an element that may have no own children.
  std::string text() const;

  // Values are trimmed. `required` also refuses an empty one.
  std::optional<std::string> optional(std::string_view attribute) const;
  std::string required(std::string_view attribute) const;

  // As above, through `parse`, whose std::invalid_argument is given the attribute's position.
  template <typename Parse, typename Value = std::invoke_result_t<Parse, std::string>>
  std::optional<Value> optional(std::string_view attribute, Parse parse) const {
    const std::optional<std::string> value = optional(attribute);
    if (!value) return std::nullopt;
    try {
      return parse(*value);
    } catch (const std::invalid_argument& error) {
      fail(attribute, std::string(attribute) + ": " + error.what());
    }
  }

  template <typename Parse>
  auto required(std::string_view attribute, Parse parse) const {
    required(attribute);
    return *optional(attribute, parse);
  }

  template <typename Parse>
  auto text(Parse parse) const {
    try {
      return parse(text());
    } catch (const std::invalid_argument& error) {
      fail(std::string(name()) + ": " + error.what());
    }
  }

 private:
  friend class Descriptor;
  Node(const Descriptor::Source* source, pugi::xml_node_struct* node, Element element)
      : source_(source), node_(node), element_(element) {}

  bool is_own() const;
  std::vector<Node> own_children(const Names& known) const;

  const Descriptor::Source* source_;
  pugi::xml_node_struct* node_;  // knows where it stands
  Element element_;              // knows its namespaces
};

// true, false, 1 or 0. Throws std::invalid_argument.
bool parse_boolean(std::string_view text);

}  // namespace qcws::xml
