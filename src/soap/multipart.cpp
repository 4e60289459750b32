#include "soap/multipart.h"

#include <algorithm>
#include <cstring>
#include <map>

#include <boost/url/pct_string_view.hpp>
#include <fmt/core.h>

#include "soap/base64.h"
#include "soap/envelope.h"
#include "xml/encoding.h"
#include "xml/scanner.h"
#include "xml/text.h"

namespace qcws::soap {
namespace {

constexpr std::string_view xop_namespace = "http://www.w3.org/2004/08/xop/include";
constexpr std::size_t max_parts = 10'000;

// One attachment may be included many times, which must not blow a small message up without bound.
constexpr std::size_t max_inclusions_of_each = 8;

std::string_view without_brackets(std::string_view id) {
  return id.starts_with('<') && id.ends_with('>') ? id.substr(1, id.size() - 2) : id;
}

// Takes one header off `text`, with the lines that continue it. Empty at the blank line.
std::string_view take_mime_header(std::string_view& text) {
  std::size_t end = text.find('\n');
  if (!xml::trim(text.substr(0, end)).empty()) {
    while (end < text.size() - 1 && (text[end + 1] == ' ' || text[end + 1] == '\t'))
      end = text.find('\n', end + 1);
  }
  const std::string_view line = text.substr(0, end);
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return xml::trim(line);
}

MimePart read_mime_part(std::string_view text) {
  MimePart part;
  for (std::string_view line = take_mime_header(text); !line.empty(); line = take_mime_header(text)) {
    const std::size_t colon = line.find(':');
    if (colon == std::string_view::npos) throw InputError("a MIME part has a header without a colon");
    const auto is = [&](std::string_view name) {
      return net::equals_ignoring_case(line.substr(0, colon), name);
    };
    const std::string_view value = xml::trim(line.substr(colon + 1));
    if (is("Content-Type")) part.content_type = value;
    if (is("Content-ID")) part.id = without_brackets(value);
    if (is("Content-Transfer-Encoding")) part.transfer_encoding = value;
    if (is("Content-Length")) part.length = value;
  }
  part.content = text;
  return part;
}

// Where `delimiter` next stands on a line of its own, or with two more dashes.
std::size_t find_delimiter(std::string_view bytes, std::string_view delimiter, std::size_t from) {
  while (const void* found =
             memmem(bytes.data() + from, bytes.size() - from, delimiter.data(), delimiter.size())) {
    const auto at = static_cast<std::size_t>(static_cast<const char*>(found) - bytes.data());
    from = at + delimiter.size();
    const std::string_view after = bytes.substr(from, 2);
    const bool ends_there = after == "--" || after.find_first_of(xml::white_space) == 0;
    if (ends_there && (at == 0 || bytes[at - 1] == '\n')) return at;
  }
  throw InputError("the multipart message ends before its closing boundary");
}

std::vector<MimePart> split_mime_parts(std::string_view bytes, const std::string& boundary) {
  if (boundary.empty()) throw InputError("the multipart content type names no boundary");
  const std::string delimiter = "--" + boundary;
  std::vector<MimePart> parts;
  std::size_t at = find_delimiter(bytes, delimiter, 0) + delimiter.size();
  while (bytes.substr(at, 2) != "--") {
    if (parts.size() == max_parts) throw InputError(fmt::format("there are over {} MIME parts", max_parts));
    const std::size_t next = find_delimiter(bytes, delimiter, at);
    // The line break before a delimiter belongs to it, and is of the same kind as the one after the last.
    std::string_view text = bytes.substr(at, next - at);
    const std::size_t line_end = text.find('\n');
    const bool has_returns = text.substr(0, line_end).ends_with('\r') && text.ends_with("\r\n");
    text.remove_prefix(line_end + 1);
    text.remove_suffix(std::min<std::size_t>(has_returns ? 2 : 1, text.size()));
    parts.push_back(read_mime_part(text));
    at = next + delimiter.size();
  }
  return parts;
}

std::string base64_of(const MimePart& part) {
  if (!net::equals_ignoring_case(part.transfer_encoding, "base64")) return to_base64(part.content);
  std::string text;
  for (const std::string_view line : xml::split_words(part.content)) text += line;
  return text;
}

// Walks the tree, which knows the namespaces, in step with the text, which can be changed.
class Inliner {
 public:
  Inliner(const Package& package, std::string_view text) : text_(text), scanner_(text) {
    for (const MimePart& part : package.attachments) attachments_.emplace(part.id, Attachment{&part});
  }

  std::string inlined(xml::Element root) {
    visit(root);
    return std::move(out_.append(text_.substr(copied_)));
  }

 private:
  void visit(xml::Element element) {
    xml::Tag tag;
    scanner_.next(tag);
    const xml::Tag start = tag;
    const bool is_include = element.is(xop_namespace, "Include");
    if (!is_include) {
      for (xml::Element child = element.first_child(); child; child = child.next_sibling()) visit(child);
    }
    while (tag.kind == xml::Tag::Kind::start || tag.depth > start.depth) {
      if (!scanner_.next(tag)) throw InputError("the root part is not well-formed XML");
    }
    if (!is_include) return;
    out_ += text_.substr(copied_, start.begin - copied_);
    out_ += base64_of(part_at(element.attribute("href").value_or("")));
    copied_ = tag.end;
  }

  struct Attachment {
    const MimePart* part = nullptr;
    std::size_t inclusions = 0;
  };

  const MimePart& part_at(const std::string& href) {
    const std::string id = href.substr(href.find(':') + 1);
    auto found = attachments_.find(id);
    if (const auto encoded = boost::urls::make_pct_string_view(id); found == attachments_.end() && encoded) {
      found = attachments_.find(encoded->decode());
    }
    if (found == attachments_.end()) throw InputError(fmt::format("no attachment matches '{}'", href));
    if (++found->second.inclusions > max_inclusions_of_each) {
      throw InputError(fmt::format("'{}' is included more than {} times", href, max_inclusions_of_each));
    }
    return *found->second.part;
  }

  std::map<std::string_view, Attachment> attachments_;
  std::string_view text_;
  xml::TagScanner scanner_;
  std::string out_;
  std::size_t copied_ = 0;
};

}  // namespace

Package unpack(std::string_view bytes, std::string_view content_type) {
  constexpr std::string_view multipart = "multipart/";
  if (!net::equals_ignoring_case(content_type.substr(0, multipart.size()), multipart)) {
    return {.root = {content_type, bytes}};
  }
  std::vector<MimePart> parts = split_mime_parts(bytes, content_type_parameter(content_type, "boundary"));
  const std::string start = content_type_parameter(content_type, "start");
  const auto root =
      start.empty() ? parts.begin() : std::ranges::find(parts, without_brackets(start), &MimePart::id);
  if (root == parts.end()) throw InputError("the multipart message lacks its root part");
  Package package{.root = *root};
  parts.erase(root);
  package.attachments = std::move(parts);
  return package;
}

xml::Document parse_inlined(const Package& package) {
  const std::string charset = content_type_parameter(package.root.content_type, "charset");
  xml::Document document = xml::Document::parse(package.root.content, "message", charset);
  if (package.attachments.empty()) return document;
  const xml::Transcript transcript(package.root.content, charset);
  return xml::Document::parse(Inliner(package, transcript.text()).inlined(document.root()), "message",
                              "UTF-8");
}

}  // namespace qcws::soap
