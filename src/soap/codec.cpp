#include "soap/codec.h"

#include <algorithm>
#include <memory>
#include <new>
#include <stdexcept>

#include <fmt/core.h>
#include <soapH.h>

#include "soap/fault.h"
#include "xml/escape.h"
#include "xml/text.h"

namespace qcws::soap {
namespace {

// One use of this thread's gSOAP context.
class Session {
 public:
  explicit Session(std::string_view input = {}, bool strict = true) : input_(input) {
    context_->user = this;
    soap_imode(context_, strict ? common_mode | SOAP_XML_STRICT : common_mode);
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() {
    soap_destroy(context_);
    soap_end(context_);
  }

  ::soap* context() const { return context_; }
  std::string take_output() { return std::move(output_); }

 private:
  using Owner = std::unique_ptr<::soap, decltype(&soap_free)>;

  static constexpr soap_mode common_mode = SOAP_C_UTFSTRING | SOAP_ENC_PLAIN | SOAP_XML_TREE;

  static Owner make_context() {
    // Canonical output has no XML declaration, and declares only the namespaces that it uses.
    Owner context(soap_new2(common_mode, common_mode | SOAP_XML_CANONICAL), &soap_free);
    if (!context) throw std::bad_alloc();
    context->double_format = "%.15lG";  // the default prints 0.99 as 0.98999999999999999
    context->frecv = [](::soap* self, char* buffer, std::size_t size) {
      std::string_view& input = static_cast<Session*>(self->user)->input_;
      const std::size_t copied = input.copy(buffer, size);
      input.remove_prefix(copied);
      return copied;
    };
    context->fsend = [](::soap* self, const char* bytes, std::size_t size) {
      static_cast<Session*>(self->user)->output_.append(bytes, size);
      return SOAP_OK;
    };
    return context;
  }

  static ::soap* thread_context() {
    thread_local const Owner context = make_context();
    return context.get();
  }

  ::soap* context_ = thread_context();
  std::string_view input_;
  std::string output_;
};

[[noreturn]] void refuse(const std::string& problem) {
  throw FaultError(bad_request(problem));
}

void check_plain(xml::Element element) {
  for (const xml::Attribute& attribute : element.attributes()) {
    if (!attribute.name.namespace_uri.empty()) continue;
    refuse(
        fmt::format("element '{}' takes no attribute '{}'", element.local_name(), attribute.name.local_name));
  }
  if (element.first_child() && element.has_own_text()) {
    refuse(fmt::format("element '{}' holds both text and elements", element.local_name()));
  }
}

// Writes only names and text. Attributes stay out, since gSOAP would follow id, href and xsi:type.
void append_content(std::string& out, xml::Element element, OpaqueChildren opaque) {
  check_plain(element);
  if (!element.first_child()) xml::append_text(out, element.text());
  for (const xml::Element child : element.children()) {
    if (xml::is_nil(child)) continue;
    const std::string_view name = child.local_name();
    if (child.namespace_uri() != element.namespace_uri()) {
      refuse(fmt::format("element '{}' must be in the namespace {}", name, element.namespace_uri()));
    }
    out.append("<").append(name).append(">");
    if (std::find(opaque.begin(), opaque.end(), name) == opaque.end()) append_content(out, child, {});
    out.append("</").append(name).append(">");
  }
}

std::string plain_copy(xml::Element payload, OpaqueChildren opaque) {
  std::string out = "<";
  out.append(payload.local_name());
  xml::append_declaration(out, "", payload.namespace_uri());
  out.append(">");
  append_content(out, payload, opaque);
  return out.append("</").append(payload.local_name()).append(">");
}

// Leaves out other namespaces, and the attributes that gSOAP would follow.
void append_own_parts(std::string& out, xml::Element element, bool is_root) {
  out.append("<").append(element.local_name());
  if (is_root) xml::append_declaration(out, "", element.namespace_uri());
  for (const auto& [name, value] : element.attributes()) {
    const bool is_language = name.namespace_uri == xml::xml_namespace && name.local_name == "lang";
    const bool is_link = name.local_name == "id" || name.local_name == "href" || name.local_name == "ref";
    if (!is_language && (is_link || !name.namespace_uri.empty())) continue;
    out.append(is_language ? " xml:" : " ").append(name.local_name).append("=\"");
    xml::append_attribute_value(out, value);
    out.append("\"");
  }
  out.append(">");
  if (!element.first_child()) xml::append_text(out, element.text());
  for (xml::Element child = element.first_child(); child; child = child.next_sibling()) {
    if (child.namespace_uri() == element.namespace_uri()) append_own_parts(out, child, false);
  }
  out.append("</").append(element.local_name()).append(">");
}

std::string describe_violation(const ::soap& context, std::string_view payload) {
  const std::string_view element = context.tag;
  switch (context.error) {
    case SOAP_TAG_MISMATCH:
      return fmt::format("element '{}' is unknown, repeated or out of place in {}", element, payload);
    case SOAP_OCCURS:
      return fmt::format("element '{}' lacks a child that the WSDL requires", element);
    default:
      return fmt::format("element '{}' in {} has content that the WSDL does not allow", element, payload);
  }
}

bool xml_can_hold(char32_t character) {
  if (character < U' ') return character == U'\t' || character == U'\n' || character == U'\r';
  return character != 0xFFFE && character != 0xFFFF;
}

void deserialize(const Session& session, std::string_view name, const detail::Serializer& serializer) {
  ::soap* context = session.context();
  if (soap_begin_recv(context) != SOAP_OK || !serializer(context) || soap_end_recv(context) != SOAP_OK) {
    refuse(describe_violation(*context, name));
  }
}

}  // namespace

void detail::read(xml::Element payload, OpaqueChildren opaque, const Serializer& serializer) {
  const std::string text = plain_copy(payload, opaque);
  deserialize(Session(text), payload.local_name(), serializer);
}

void detail::read_known(xml::Element payload, const Serializer& serializer) {
  std::string text;
  append_own_parts(text, payload, true);
  deserialize(Session(text, false), payload.local_name(), serializer);
}

std::string detail::write(const Serializer& serializer) {
  Session session;
  ::soap* context = session.context();
  if (soap_begin_send(context) != SOAP_OK || !serializer(context) || soap_end_send(context) != SOAP_OK) {
    throw std::runtime_error(fmt::format("gSOAP could not write a message (error {})", context->error));
  }
  return session.take_output();
}

std::string writable_text(std::string_view text) {
  std::string clean;
  while (!text.empty()) {
    const std::string_view rest = text;
    const std::optional<char32_t> character = xml::take_character(text);
    const bool keep = character && xml_can_hold(*character);
    clean += keep ? rest.substr(0, rest.size() - text.size()) : xml::replacement_character;
  }
  return clean;
}

}  // namespace qcws::soap
