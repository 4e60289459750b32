#include "formats/fields.h"

#include <algorithm>

#include <fmt/format.h>

#include "xml/text.h"

namespace qcws::formats {
namespace {

bool is_control(unsigned char c) {
  return c < ' ' || c == 0x7F;
}

}  // namespace

std::string parse_name(std::string_view text) {
  if (text.empty()) throw std::invalid_argument("must not be empty");
  if (std::ranges::any_of(text, is_control)) throw std::invalid_argument("must not hold a control character");
  return std::string(text);
}

std::string parse_segment_name(std::string_view text) {
  if (text.find_first_of("/\\") != std::string_view::npos || text == "." || text == "..") {
    throw std::invalid_argument(fmt::format("'{}' must be a name, not a path", text));
  }
  return parse_name(text);
}

std::string parse_url(std::string_view text) {
  const std::size_t separator = text.find("://");
  std::string scheme = xml::lower_case(separator == std::string_view::npos ? "" : text.substr(0, separator));
  if (scheme != "http" && scheme != "https") {
    throw std::invalid_argument(fmt::format("'{}' is not a URL that starts with http:// or https://", text));
  }
  const std::string_view rest = text.substr(separator + 3);
  if (rest.empty() || rest.find_first_of("/?#:") == 0) {
    throw std::invalid_argument(fmt::format("'{}' names no host", text));
  }
  if (rest.find(' ') != std::string_view::npos || std::ranges::any_of(rest, is_control)) {
    throw std::invalid_argument("a URL cannot hold white space; write a space as %20");
  }
  return scheme.append(text.substr(separator));
}

std::string read_wsdl(const xml::Node& node, const std::optional<std::filesystem::path>& base_dir) {
  const auto locate = [&](const std::string& text) {
    if (text.find("://") != std::string::npos) return parse_url(text);
    if (!base_dir)
      throw std::invalid_argument("must be a URL here, since this text was not read from a file");
    return (*base_dir / parse_name(text)).string();
  };
  return node.optional("wsdl", locate).value_or("");
}

std::optional<xml::Node> at_most_one(const std::vector<xml::Node>& nodes, std::string_view name) {
  std::optional<xml::Node> found;
  for (const xml::Node& node : nodes) {
    if (node.name() != name) continue;
    if (found)
      node.fail(fmt::format("'{}' is repeated; the first is on line {}", name, found->position().line));
    found = node;
  }
  return found;
}

void expect_leaf(const xml::Node& node, const xml::Names& attributes) {
  node.allow_attributes(attributes);
  node.children({});
}

std::string UniqueNames::read(const xml::Node& node) {
  std::string name = node.required("name", parse_name);
  add(name, node);
  return name;
}

void UniqueNames::add(const std::string& name, const xml::Node& node) {
  const auto [first, is_new] = first_uses_.emplace(name, Use{std::string(node.name()), node.position().line});
  if (is_new) return;
  node.fail("name", fmt::format("the name '{}' is repeated; the first '{}' with it is on line {}", name,
                                first->second.element, first->second.line));
}

}  // namespace qcws::formats
