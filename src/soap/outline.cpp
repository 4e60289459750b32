#include "soap/outline.h"

#include <algorithm>

#include <fmt/core.h>

#include "soap/envelope.h"
#include "xml/peek.h"

namespace qcws::soap {
namespace {

// Finding the headers' namespaces takes time that grows with the product of these.
constexpr std::size_t max_header_blocks = 1000;
constexpr std::size_t max_declarations = 3000;

}  // namespace

// The namespace declarations that are in scope.
class Outline::Prefixes {
 public:
  explicit Prefixes(std::forward_list<std::string>& storage) : storage_(storage) { declared_.reserve(16); }

  // The name of a tag whose ancestors have all been entered. Unset if its prefix is unbound.
  std::optional<Name> enter(const xml::Tag& tag) {
    while (!declared_.empty() && declared_.back().depth >= tag.depth) declared_.pop_back();
    std::string_view attributes = tag.attributes;
    while (const std::optional<xml::WrittenAttribute> attribute = xml::take_attribute(attributes)) {
      const std::string_view name = attribute->name;
      if (name != "xmlns" && !name.starts_with("xmlns:")) continue;
      if (declared_.size() == max_declarations) return std::nullopt;
      declared_.push_back(
          {name == "xmlns" ? "" : name.substr(6), uri_in(attribute->quoted_value), tag.depth});
    }

    const std::size_t colon = tag.name.find(':');
    const std::string_view prefix = tag.name.substr(0, colon == std::string_view::npos ? 0 : colon);
    const auto nearest = std::find_if(declared_.rbegin(), declared_.rend(),
                                      [prefix](const auto& each) { return each.prefix == prefix; });
    if (nearest != declared_.rend()) return Name{nearest->uri, tag.name.substr(colon + 1)};
    if (!prefix.empty()) return std::nullopt;
    return Name{"", tag.name};
  }

 private:
  struct Declaration {
    std::string_view prefix;
    std::string_view uri;
    std::size_t depth = 0;
  };

  std::string_view uri_in(std::string_view quoted_value) {
    if (quoted_value.find('&') == std::string_view::npos)
      return quoted_value.substr(1, quoted_value.size() - 2);
    return storage_.emplace_front(xml::root_name(fmt::format("<a xmlns={}/>", quoted_value)).namespace_uri);
  }

  std::forward_list<std::string>& storage_;
  std::vector<Declaration> declared_;
};

Outline::Outline(std::string_view bytes, std::string_view content_type) : bytes_(bytes) {
  try {
    root_ = unpack(bytes, content_type).root;
    transcript_.emplace(root_.content, content_type_parameter(root_.content_type, "charset"));
    if (scan()) return;
  } catch (const InputError& error) {
    throw FaultError(bad_request(error.what()));
  }
  // The full parser can say what is wrong, and where.
  const Envelope envelope = Envelope::parse(bytes, content_type);
  throw FaultError(bad_request(fmt::format("the Header has more than {} blocks", max_header_blocks)),
                   envelope.version());
}

bool Outline::scan() {
  xml::TagScanner scanner(transcript_->text());
  Prefixes prefixes(unescaped_);
  for (xml::Tag tag; scanner.next(tag);) {
    if (tag.depth > 2) continue;
    if (tag.kind == xml::Tag::Kind::end) {
      if (tag.depth == 2) headers_.back().end = tag.end;
    } else {
      const std::optional<Name> name = prefixes.enter(tag);
      if (!name || !take_in(tag, *name)) return false;
    }
    if (body_ && (tag.depth == 2 || tag.kind != xml::Tag::Kind::start)) {
      scanner.skip_rest();  // which need only be whole
      break;
    }
  }
  return scanner.is_complete() && body_;
}

// False if the tag does not belong where it stands.
bool Outline::take_in(const xml::Tag& tag, const Name& name) {
  if (tag.depth == 0) {
    envelope_tag_ = tag.name;
    if (name.namespace_uri == envelope_namespace(Version::v1_2)) version_ = Version::v1_2;
    return name == Name{envelope_namespace(version_), "Envelope"};
  }
  if (tag.depth == 1) {
    const bool is_header = !header_ && name.local_name == "Header";
    (is_header ? header_ : body_) = tag;
    return name.namespace_uri == envelope_namespace(version_) && (is_header || name.local_name == "Body");
  }
  if (body_) {
    payload_ = name;
  } else {
    headers_.push_back({name, tag.begin, tag.end});
  }
  return headers_.size() <= max_header_blocks;
}

xml::Document Outline::parse_head() const {
  const std::string head = fmt::format("{}</{}>", transcript_->text().substr(0, body_->begin), envelope_tag_);
  return xml::Document::parse(head, "message", "UTF-8");
}

std::string Outline::without(const std::vector<Block>& blocks) const {
  std::string envelope;
  envelope.reserve(root_.content.size());
  std::size_t from = 0;
  for (const Block& block : blocks) {
    envelope += root_.content.substr(from, transcript_->source_offset(block.begin) - from);
    from = transcript_->source_offset(block.end);
  }
  envelope += root_.content.substr(from);
  return with_envelope(std::move(envelope));
}

std::string Outline::with_headers(std::string_view blocks) const {
  if (transcript_->is_converted()) return std::string(bytes_);
  std::string envelope(root_.content);
  if (header_ && header_->kind == xml::Tag::Kind::start) {
    envelope.insert(transcript_->source_offset(header_->end), blocks);
  } else {
    const std::size_t begin = header_.value_or(*body_).begin;
    envelope.replace(transcript_->source_offset(begin), body_->begin - begin,
                     fmt::format(R"(<soap:Header xmlns:soap="{}">{}</soap:Header>)",
                                 envelope_namespace(version_), blocks));
  }
  return with_envelope(std::move(envelope));
}

std::string Outline::with_envelope(std::string envelope) const {
  if (root_.content.size() == bytes_.size()) return envelope;
  const auto offset_of = [&](std::string_view part) {
    return static_cast<std::size_t>(part.data() - bytes_.data());
  };
  std::string message(bytes_);
  message.replace(offset_of(root_.content), root_.content.size(), envelope);
  if (!root_.length.empty()) {
    message.replace(offset_of(root_.length), root_.length.size(), std::to_string(envelope.size()));
  }
  return message;
}

}  // namespace qcws::soap
