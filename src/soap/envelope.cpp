#include "soap/envelope.h"

#include <algorithm>

#include <fmt/core.h>

#include "soap/multipart.h"
#include "xml/text.h"

namespace qcws::soap {
namespace {

xml::Document parse_document(std::string_view bytes, std::string_view content_type) {
  try {
    return parse_inlined(unpack(bytes, content_type));
  } catch (const InputError& error) {
    throw FaultError(bad_request(error.what()));
  }
}

Version version_of(xml::Element root) {
  for (const Version version : {Version::v1_1, Version::v1_2}) {
    if (root.is(envelope_namespace(version), "Envelope")) return version;
  }
  if (root.local_name() != "Envelope") {
    throw FaultError(bad_request(fmt::format("expected a SOAP Envelope, found <{}>", root.local_name())));
  }
  throw FaultError(
      {.code = FaultCode::version_mismatch,
       .reason = fmt::format("'{}' is not the namespace of SOAP 1.1 or 1.2", root.namespace_uri())});
}

std::string utf8_content_type(Version version) {
  return std::string(media_type(version)) + "; charset=utf-8";
}

std::string quoted(std::string_view text) {
  std::string out = "\"";
  for (const char character : text) {
    if (character == '"' || character == '\\') out += '\\';
    out += character;
  }
  return out + '"';
}

// Takes a token or a quoted string, and the semicolon after it, off `text`.
std::string take_parameter_value(std::string_view& text) {
  std::string value;
  bool in_quotes = false;
  std::size_t i = 0;
  for (; i < text.size() && (in_quotes || text[i] != ';'); ++i) {
    if (text[i] == '"') {
      in_quotes = !in_quotes;
      continue;
    }
    if (in_quotes && text[i] == '\\' && i + 1 < text.size()) ++i;
    value += text[i];
  }
  text.remove_prefix(std::min(i + 1, text.size()));
  return std::string(xml::trim(value));
}

}  // namespace

Envelope Envelope::parse(std::string_view bytes, std::string_view content_type) {
  Envelope envelope(parse_document(bytes, content_type));
  const xml::Element root = envelope.document_.root();
  envelope.version_ = version_of(root);

  const std::string_view uri = envelope_namespace(envelope.version_);
  xml::Element part = root.first_child();
  if (part.is(uri, "Header")) {
    envelope.headers_ = part.children();
    part = part.next_sibling();
  }
  if (!part.is(uri, "Body")) {
    throw FaultError(bad_request("the Envelope must hold an optional Header and then a Body"),
                     envelope.version_);
  }
  if (const xml::Element payload = part.first_child()) envelope.payload_ = payload;
  return envelope;
}

std::optional<xml::Element> Envelope::find_header(const xml::QName& name) const {
  for (const xml::Element header : headers_) {
    if (header.is(name.namespace_uri, name.local_name)) return header;
  }
  return std::nullopt;
}

std::optional<Fault> Envelope::fault() const {
  if (!payload_ || !payload_->is(envelope_namespace(version_), "Fault")) return std::nullopt;
  return read_fault(*payload_, version_);
}

void Envelope::require_understood(const std::vector<xml::QName>& understood) const {
  Fault fault{.code = FaultCode::must_understand};
  for (const xml::Element header : headers_) {
    if (!is_mandatory(header, version_) || !is_addressed_here(header, version_)) continue;
    xml::QName name = header.qname();
    if (std::ranges::find(understood, name) != understood.end()) continue;
    fault.reason +=
        fmt::format("{}{{{}}}{}", fault.reason.empty() ? "mandatory header not understood: " : ", ",
                    name.namespace_uri, name.local_name);
    fault.not_understood.push_back(std::move(name));
  }
  if (!fault.not_understood.empty()) throw FaultError(std::move(fault), version_);
}

bool is_mandatory(xml::Element header, Version version) {
  return xml::is_true(header.attribute("mustUnderstand", envelope_namespace(version)).value_or(""));
}

bool is_addressed_here(xml::Element header, Version version) {
  const std::string role(
      xml::trim(header.attribute(role_attribute(version), envelope_namespace(version)).value_or("")));
  return role.empty() || is_next_role(role) || role == ultimate_receiver_role;
}

Version version_from_content_type(std::string_view content_type) {
  const std::string of_root = content_type_parameter(content_type, "start-info");  // in MTOM
  if (!of_root.empty()) content_type = of_root;
  const std::string_view type = xml::trim(content_type.substr(0, content_type.find(';')));
  return net::equals_ignoring_case(type, media_type(Version::v1_2)) ? Version::v1_2 : Version::v1_1;
}

std::string content_type_parameter(std::string_view content_type, std::string_view name) {
  content_type.remove_prefix(std::min(content_type.find(';'), content_type.size()));  // the media type
  const auto end_of_key = [&content_type] {
    const auto* found = std::ranges::find_if(content_type, [](char c) { return c == '=' || c == ';'; });
    return static_cast<std::size_t>(found - content_type.begin());
  };
  for (std::size_t end = end_of_key(); end < content_type.size(); end = end_of_key()) {
    const std::string_view key = xml::trim(content_type.substr(0, end));
    const bool has_value = content_type[end] == '=';
    content_type.remove_prefix(end + 1);
    std::string value = has_value ? take_parameter_value(content_type) : std::string();
    if (net::equals_ignoring_case(key, name)) return value;
  }
  return {};
}

std::string action_of(const net::Request& request, Version version) {
  if (version == Version::v1_2) return content_type_parameter(request.headers.get("Content-Type"), "action");
  return content_type_parameter("; action=" + std::string(request.headers.get("SOAPAction")), "action");
}

std::string make_envelope(Version version, std::string_view payload, std::string_view headers) {
  std::string out;
  out.reserve(payload.size() + headers.size() + 200);
  out.append(R"(<?xml version="1.0" encoding="UTF-8"?><soap:Envelope xmlns:soap=")");
  out.append(envelope_namespace(version)).append("\">");
  if (!headers.empty()) out.append("<soap:Header>").append(headers).append("</soap:Header>");
  out.append("<soap:Body>").append(payload).append("</soap:Body></soap:Envelope>");
  return out;
}

net::Request make_request(Version version, std::string_view action, std::string_view payload,
                          std::string_view headers) {
  net::Request request{.body = make_envelope(version, payload, headers)};
  std::string content_type = utf8_content_type(version);
  if (version == Version::v1_1) {
    request.headers.add("SOAPAction", quoted(action));
  } else if (!action.empty()) {
    content_type += "; action=" + quoted(action);
  }
  request.headers.add("Content-Type", content_type);
  return request;
}

net::Response make_response(Version version, std::string_view payload, std::string_view headers) {
  return net::make_response(200, utf8_content_type(version), make_envelope(version, payload, headers));
}

}  // namespace qcws::soap
