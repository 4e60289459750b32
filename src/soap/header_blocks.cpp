#include "soap/header_blocks.h"

#include <algorithm>
#include <vector>

#include <fmt/core.h>

#include "soap/addressing.h"
#include "soap/outline.h"
#include "xml/escape.h"
#include "xml/text.h"

namespace qcws::soap {
namespace {

// Unset if version `to` says the same by leaving the attribute out, or has no such attribute.
std::optional<xml::Attribute> translate_attribute(const xml::Attribute& attribute, Version to) {
  std::string name = attribute.name.local_name;
  std::string value(xml::trim(attribute.value));
  if (name == "relay" || value == ultimate_receiver_role) return std::nullopt;
  if (name == "mustUnderstand") value = xml::is_true(value) ? "1" : "0";
  if (name == "actor" || name == "role") {
    if (value.empty()) return std::nullopt;
    name = role_attribute(to);
    if (is_next_role(value)) value = next_role(to);
  }
  return xml::Attribute{{std::string(envelope_namespace(to)), std::move(name)}, std::move(value)};
}

// By the naming pattern of WS-Addressing Metadata, which toolkits follow.
std::string answer_action(std::string_view request_action, std::string_view uri, bool is_fault) {
  if (is_fault) return std::string(uri) + (uri == w3c_addressing ? "/soap/fault" : "/fault");
  constexpr std::string_view suffix = "Request";
  if (request_action.ends_with(suffix)) request_action.remove_suffix(suffix.size());
  return std::string(request_action) + "Response";
}

}  // namespace

std::string translate_header(xml::Element header, Version from, Version to) {
  if (from == to) return xml::serialize(header);
  std::vector<xml::Attribute> attributes;
  const auto add = [&](const xml::Attribute& attribute) {
    if (std::ranges::count(attributes, attribute.name, &xml::Attribute::name) == 0)
      attributes.push_back(attribute);
  };
  for (const xml::Attribute& attribute : header.attributes()) {
    if (attribute.name.namespace_uri != envelope_namespace(from)) {
      add(attribute);
    } else if (const std::optional<xml::Attribute> translated = translate_attribute(attribute, to)) {
      add(*translated);
    }
  }
  return xml::serialize_with(header, attributes);
}

bool is_supported_addressing(xml::Element header) {
  if (!is_addressing_namespace(header.namespace_uri())) return false;
  const std::string_view name = header.local_name();
  if (name == "ReplyTo" || name == "FaultTo") {
    const std::string text = header.child(header.namespace_uri(), "Address").own_text();
    return xml::trim(text).ends_with("/anonymous") || xml::trim(text).ends_with("/addressing/none");
  }
  return name == "To" || name == "From" || name == "Action" || name == "MessageID" || name == "RelatesTo";
}

void address_answer(net::Response& answer, const Envelope& request) {
  const auto first = std::ranges::find_if(
      request.headers(), [](xml::Element header) { return is_addressing_namespace(header.namespace_uri()); });
  if (first == request.headers().end() || answer.body.empty()) return;
  const std::string uri(first->namespace_uri());
  const Outline outline(answer.body, answer.headers.get("Content-Type"));
  // A provider's fault may have its own.
  for (const Outline::Block& block : outline.headers()) {
    if (block.name.namespace_uri == uri) return;
  }

  std::string blocks;
  const auto add = [&](std::string_view name, std::string_view text) {
    blocks += fmt::format(R"(<wsa:{0} xmlns:wsa="{1}">{2}</wsa:{0}>)", name, uri, xml::escape_text(text));
  };
  if (const std::optional<xml::Element> action = request.find_header({uri, "Action"})) {
    add("Action", answer_action(xml::trim(action->text()), uri, outline.is_fault()));
  }
  if (const std::optional<xml::Element> id = request.find_header({uri, "MessageID"})) {
    add("RelatesTo", xml::trim(id->text()));
  }
  if (uri != w3c_addressing) add("To", uri + "/role/anonymous");  // the drafts have no default
  answer.body = outline.with_headers(blocks);
}

}  // namespace qcws::soap
