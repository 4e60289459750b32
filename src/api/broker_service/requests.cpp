#include "api/broker_service/requests.h"

#include <fmt/core.h>
#include <soapH.h>

#include "formats/requirements_reader.h"
#include "model/input_error.h"
#include "soap/codec.h"
#include "xml/text.h"

namespace qcws::api {
namespace {

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

std::string trimmed(std::string_view text) {
  return std::string(xml::trim(text));
}

// Null if it is missing or nil.
xml::Element find_child(xml::Element payload, std::string_view name) {
  for (const xml::Element child : payload.children()) {
    if (child.local_name() == name && !xml::is_nil(child)) return child;
  }
  return {};
}

// gSOAP reports a missing child without its name.
xml::Element require_child(xml::Element payload, std::string_view name) {
  const xml::Element child = find_child(payload, name);
  if (!child) throw InputError(fmt::format("{} lacks the element '{}'", payload.local_name(), name));
  return child;
}

xml::Element wildcard_content(xml::Element holder) {
  const xml::Element content = holder.first_child();
  if (!content || content.next_sibling() || holder.has_own_text()) {
    throw InputError(
        fmt::format("element '{}' must hold exactly one element, and no text", holder.local_name()));
  }
  return content;
}

// The text is UTF-8 by now, whatever its XML declaration says; a byte order mark overrules that.
std::string as_file(std::string_view text) {
  if (text.starts_with(byte_order_mark)) text.remove_prefix(byte_order_mark.size());
  if (xml::trim(text).starts_with("<?xml")) text = xml::trim(text);
  return std::string(byte_order_mark).append(text);
}

template <typename Message>
std::string process_source(const Message& message, xml::Element payload) {
  if (message.processText) return as_file(*message.processText);
  return xml::serialize(wildcard_content(find_child(payload, "processXml")));
}

template <typename Message>
ProcessRequest process_request(const Message& message, xml::Element payload) {
  if (message.processName.has_value() + message.processXml.has_value() + message.processText.has_value() !=
      1) {
    throw InputError(
        fmt::format("{} takes exactly one of processName, processXml and processText", payload.local_name()));
  }
  ProcessRequest request;
  if (message.processName) {
    request.name = trimmed(*message.processName);
  } else {
    request.source = process_source(message, payload);
  }
  if (const xml::Element requirements = find_child(payload, "requirements")) {
    request.requirements = formats::parse_requirements(xml::serialize(requirements));
  }
  return request;
}

}  // namespace

ProcessRequest decode_plan(xml::Element payload) {
  return process_request(soap::decode<_qcws__Plan>(payload, {"processXml", "requirements"}), payload);
}

ProcessRequest decode_invoke(xml::Element payload) {
  const xml::Element input = require_child(payload, "input");
  const auto message = soap::decode<_qcws__Invoke>(payload, {"processXml", "requirements", "input"});
  ProcessRequest request = process_request(message, payload);
  request.input = wildcard_content(input);
  return request;
}

ProcessRequest decode_reserve(xml::Element payload) {
  const auto message = soap::decode<_qcws__Reserve>(payload, {"processXml", "requirements"});
  ProcessRequest request = process_request(message, payload);
  if (!message.expiresIn) return request;
  try {
    request.expires_in = parse_duration(*message.expiresIn);
  } catch (const std::invalid_argument& error) {
    throw InputError(fmt::format("expiresIn: {}", error.what()));
  }
  if (request.expires_in == Duration::zero()) throw InputError("expiresIn: it must be above zero");
  return request;
}

std::string decode_release(xml::Element payload) {
  require_child(payload, "id");
  return trimmed(soap::decode<_qcws__Release>(payload).id);
}

std::string decode_get_execution(xml::Element payload) {
  require_child(payload, "id");
  return trimmed(soap::decode<_qcws__GetExecution>(payload).id);
}

std::optional<std::string> decode_get_qos(xml::Element payload) {
  const std::string name = trimmed(soap::decode<_qcws__GetQos>(payload).serviceClass.value_or(""));
  if (name.empty()) return std::nullopt;
  return name;
}

store::Deployment decode_deploy(xml::Element payload) {
  const auto message = soap::decode<_qcws__Deploy>(payload, {"processXml"});
  if (message.processXml.has_value() == message.processText.has_value()) {
    throw InputError("Deploy takes exactly one of processXml and processText");
  }
  store::Deployment sent{.source = process_source(message, payload)};
  for (const std::optional<qcws__ImportedFile>& file : message.importedFile) {
    const std::string location = trimmed(file->location);
    if (location.empty()) throw InputError("an importedFile has an empty location");
    if (!sent.imports.emplace(location, as_file(file->text)).second)
      throw InputError(fmt::format("two imports have the location '{}'", location));
  }
  return sent;
}

std::string decode_undeploy(xml::Element payload) {
  require_child(payload, "processName");
  return trimmed(soap::decode<_qcws__Undeploy>(payload).processName);
}

void decode_list_processes(xml::Element payload) {
  soap::decode<_qcws__ListProcesses>(payload);
}

void decode_list_sources(xml::Element payload) {
  soap::decode<_qcws__ListSources>(payload);
}

}  // namespace qcws::api
