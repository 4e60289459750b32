#include "xml/descriptor.h"

#include <algorithm>

#include <fmt/format.h>
#include <pugixml.hpp>

#include "xml/encoding.h"
#include "xml/split.h"
#include "xml/text.h"

namespace qcws::xml {
namespace {

constexpr std::size_t cursor_spacing = 128;
constexpr std::size_t part_size = std::size_t{256} << 10U;

bool contains(const Names& names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

}  // namespace

// The whole file, as UTF-8.
struct Descriptor::File {
  File(std::string_view bytes, std::string file_name)
      : name(std::move(file_name)), text(to_utf8(bytes, name, {}, converted)) {
    Cursor cursor;
    for (std::size_t offset = 0; offset <= text.size(); offset += cursor_spacing) {
      cursor.advance(text, offset);
      cursors.push_back(cursor);
    }
  }

  Position position_of(std::size_t offset) const {
    return position_at(text, offset, name, cursors.at(offset / cursor_spacing));
  }

  std::string name;
  std::string converted;
  std::string_view text;
  std::vector<Cursor> cursors;  // evenly spaced, so that a position is cheap even on a very long line
};

struct Descriptor::Source {
  // `pointer` is a name or a value in `tree`.
  Position position_of(const char* pointer) const {
    const auto offset = static_cast<std::size_t>(pointer - parsed.data());
    return file->position_of(offset < head ? offset : offset + left_out);
  }

  void parse() {
    document = Document::parse(parsed, file->name, "UTF-8");
    const pugi::xml_parse_result result =
        tree.load_buffer_inplace(parsed.data(), parsed.size(), pugi::parse_cdata, pugi::encoding_utf8);
    if (!result) {
      throw InputError(position_of(parsed.data() + result.offset),
                       std::string("not well-formed XML: ") + result.description());
    }
  }

  std::string bytes;  // that `file` may point into
  std::shared_ptr<const File> file;
  std::string own_namespace{qcws_namespace};
  std::string parsed;  // what `tree` points into: the file's text, with `left_out` bytes missing after `head`
  std::size_t head = 0;
  std::size_t left_out = 0;
  Document document;
  pugi::xml_document tree;
};

Descriptor::Descriptor() : source_(std::make_unique<Source>()) {}

Descriptor::Descriptor(std::string_view bytes, const std::string& file_name, std::string_view own_namespace)
    : Descriptor() {
  source_->bytes = bytes;
  source_->file = std::make_shared<const File>(source_->bytes, file_name);
  source_->own_namespace = own_namespace;
  source_->parsed = source_->file->text;
  source_->parse();
}

void Descriptor::read_in_parts(std::string_view bytes, const std::string& file_name,
                               const std::function<bool(const Descriptor&)>& read) {
  const auto file = std::make_shared<const File>(bytes, file_name);
  Cuts cuts = find_cuts(file->text, part_size);
  cuts.offsets.push_back(file->text.size());
  std::size_t start = cuts.head;
  for (const std::size_t& end : cuts.offsets) {
    Descriptor part;
    Source& source = *part.source_;
    source.file = file;
    source.head = cuts.head;
    source.left_out = start - cuts.head;
    source.parsed.append(file->text.substr(0, cuts.head)).append(file->text.substr(start, end - start));
    if (&end != &cuts.offsets.back()) source.parsed += cuts.end_tag;
    try {
      source.parse();
    } catch (const InputError&) {
      Document::parse(file->text, file_name, "UTF-8");  // finds the same mistake, at its place in the file
      throw;
    }
    if (!read(part)) return;
    start = end;
  }
}

Descriptor::Descriptor(Descriptor&&) noexcept = default;
Descriptor& Descriptor::operator=(Descriptor&&) noexcept = default;
Descriptor::~Descriptor() = default;

Node Descriptor::root() const {
  return {source_.get(), source_->tree.document_element().internal_object(), source_->document.root()};
}

Node Descriptor::root(std::string_view name) const {
  const Node node = root();
  if (node.name() != name)
    node.fail(fmt::format("the root element is '{}'; expected '{}'", node.name(), name));
  if (!node.is_own()) {
    node.fail(fmt::format("'{}' is in the namespace '{}'; expected '{}' or none", name,
                          node.element().namespace_uri(), source_->own_namespace));
  }
  return node;
}

Position Node::position() const {
  return source_->position_of(pugi::xml_node(node_).name() - 1);
}

Position Node::position(std::string_view attribute) const {
  const char* found = nullptr;
  for (const pugi::xml_attribute each : pugi::xml_node(node_).attributes()) {
    const std::string_view written = each.name();
    if (written == attribute) return source_->position_of(each.name());
    const std::optional<QName> name = element_.resolve(written);
    if (name && name->local_name == attribute && name->namespace_uri == source_->own_namespace)
      found = each.name();
  }
  return found == nullptr ? position() : source_->position_of(found);
}

void Node::fail(const std::string& problem) const {
  throw InputError(position(), problem);
}

void Node::fail(std::string_view attribute, const std::string& problem) const {
  throw InputError(position(attribute), problem);
}

bool Node::is_own() const {
  return element_.namespace_uri().empty() || element_.namespace_uri() == source_->own_namespace;
}

void Node::allow_attributes(const Names& known) const {
  for (const Attribute& attribute : element_.attributes()) {
    const auto& [uri, local_name] = attribute.name;
    if (!uri.empty() && uri != source_->own_namespace) continue;
    if (!contains(known, local_name)) fail(local_name, unknown_name("attribute", local_name, known));
    if (!uri.empty())
      fail(local_name, fmt::format("write the attribute '{}' without its prefix", local_name));
  }
}

std::vector<Node> Node::all_children() const {
  std::vector<Node> nodes;
  Element element = element_.first_child();
  for (const pugi::xml_node child : pugi::xml_node(node_).children()) {
    if (child.type() != pugi::node_element) continue;
    nodes.push_back(Node(source_, child.internal_object(), element));
    element = element.next_sibling();
  }
  return nodes;
}

std::vector<Node> Node::own_children(const Names& known) const {
  std::vector<Node> nodes = all_children();
  std::erase_if(nodes, [](const Node& child) { return !child.is_own() || child.name() == "documentation"; });
  for (const Node& child : nodes) {
    if (!contains(known, child.name())) child.fail(unknown_name("element", child.name(), known));
  }
  return nodes;
}

std::vector<Node> Node::children(const Names& known) const {
  if (element_.has_own_text()) {
    const std::string problem = fmt::format("'{}' cannot hold text; put notes in 'documentation'", name());
    for (const pugi::xml_node child : pugi::xml_node(node_).children()) {
      const std::string_view stray = trim(child.value());
      if (!stray.empty()) throw InputError(source_->position_of(stray.data()), problem);
    }
    fail(problem);
  }
  return own_children(known);
}

std::string Node::text() const {
  own_children({});
  return std::string(trim(element_.own_text()));
}

std::optional<std::string> Node::optional(std::string_view attribute) const {
  const std::optional<std::string> value = element_.attribute(attribute);
  if (!value) return std::nullopt;
  return std::string(trim(*value));
}

std::string Node::required(std::string_view attribute) const {
  std::optional<std::string> value = optional(attribute);
  if (!value) fail(fmt::format("'{}' needs the attribute '{}'", name(), attribute));
  if (value->empty()) fail(attribute, fmt::format("{}: must not be empty", attribute));
  return std::move(*value);
}

bool parse_boolean(std::string_view text) {
  text = trim(text);
  if (is_true(text)) return true;
  if (text == "false" || text == "0") return false;
  throw std::invalid_argument(fmt::format("'{}' is neither 'true' nor 'false'", text));
}

}  // namespace qcws::xml
