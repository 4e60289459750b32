#include "soap/fault.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "soap/envelope.h"
#include "xml/escape.h"
#include "xml/text.h"

namespace qcws::soap {
namespace {

struct CodeNames {
  FaultCode code;
  std::string_view v1_1;
  std::string_view v1_2;
};

constexpr std::array<CodeNames, 4> code_names = {{
    {FaultCode::client, "Client", "Sender"},
    {FaultCode::server, "Server", "Receiver"},
    {FaultCode::must_understand, "MustUnderstand", "MustUnderstand"},
    {FaultCode::version_mismatch, "VersionMismatch", "VersionMismatch"},
}};

std::string_view name_of(FaultCode code, Version version) {
  // SOAP 1.2 allows an application's code only as a subcode.
  const auto* names =
      std::ranges::find(code_names, code == FaultCode::other ? FaultCode::client : code, &CodeNames::code);
  return version == Version::v1_1 ? names->v1_1 : names->v1_2;
}

// Servers mix up the versions' names and forget the prefix, so both are read leniently.
FaultCode code_named(const xml::QName& name) {
  const std::string_view uri = name.namespace_uri;
  if (!uri.empty() && uri != envelope_namespace(Version::v1_1) && uri != envelope_namespace(Version::v1_2)) {
    return FaultCode::other;
  }
  const std::string_view head = std::string_view(name.local_name).substr(0, name.local_name.find('.'));
  for (const CodeNames& names : code_names) {
    if (head == names.v1_1 || head == names.v1_2) return names.code;
  }
  return FaultCode::other;
}

xml::QName read_code(xml::Element element) {
  const std::string text(xml::trim(element.text()));
  const auto colon = text.find(':');
  if (colon == std::string::npos) return {"", text};
  return element.resolve(text).value_or(xml::QName{"", text.substr(colon + 1)});
}

// By local name alone, since some servers qualify the children of a SOAP 1.1 fault.
xml::Element child_named(xml::Element parent, std::string_view name) {
  xml::Element child = parent.first_child();
  while (child && child.local_name() != name) child = child.next_sibling();
  return child;
}

std::string text_element(std::string_view name, std::string_view text) {
  return text.empty() ? "" : fmt::format("<{0}>{1}</{0}>", name, xml::escape_text(text));
}

// `pattern` has a place for a namespace declaration and one for the name that uses it.
std::string with_qname(fmt::format_string<std::string, std::string> pattern, const xml::QName& name) {
  std::string declaration;
  std::string text = xml::escape_attribute(name.local_name);
  if (!name.namespace_uri.empty()) {
    xml::append_declaration(declaration, "n", name.namespace_uri);
    text.insert(0, "n:");
  }
  return fmt::format(pattern, std::move(declaration), std::move(text));
}

Fault typed_fault(FaultCode code, std::string_view type, std::string_view message, const FaultPlace& place,
                  std::string_view more = {}) {
  return {.code = code,
          .reason = std::string(message),
          .detail = fmt::format(
              R"(<{0} xmlns="{1}"><message>{2}</message>{3}{4}{5}{6}</{0}>)", type, qcws_namespace,
              xml::escape_text(message), text_element("executionId", place.execution_id),
              text_element("step", place.step), text_element("provider", place.provider), more)};
}

std::string write_v1_1(const Fault& fault) {
  std::string out = "<soap:Fault>";
  out += (fault.code == FaultCode::other || fault.is_known_by_subcode) && fault.subcode
             ? with_qname("<faultcode{}>{}</faultcode>", *fault.subcode)
             : fmt::format("<faultcode>soap:{}</faultcode>", name_of(fault.code, Version::v1_1));
  out += fmt::format("<faultstring>{}</faultstring>", xml::escape_text(fault.reason));
  if (!fault.detail.empty()) out += fmt::format("<detail>{}</detail>", fault.detail);
  return out + "</soap:Fault>";
}

std::string write_v1_2(const Fault& fault) {
  std::string out = fmt::format("<soap:Fault><soap:Code><soap:Value>soap:{}</soap:Value>",
                                name_of(fault.code, Version::v1_2));
  if (fault.subcode) {
    out += with_qname("<soap:Subcode><soap:Value{}>{}</soap:Value></soap:Subcode>", *fault.subcode);
  }
  out += fmt::format(R"(</soap:Code><soap:Reason><soap:Text xml:lang="en">{}</soap:Text></soap:Reason>)",
                     xml::escape_text(fault.reason));
  if (!fault.detail.empty()) out += fmt::format("<soap:Detail>{}</soap:Detail>", fault.detail);
  return out + "</soap:Fault>";
}

std::string headers_for(const Fault& fault, Version version) {
  std::string out;
  if (fault.code == FaultCode::version_mismatch) {
    out = fmt::format(
        R"(<v12:Upgrade xmlns:v12="{}" xmlns:v11="{}"><v12:SupportedEnvelope qname="v12:Envelope"/>)"
        R"(<v12:SupportedEnvelope qname="v11:Envelope"/></v12:Upgrade>)",
        envelope_namespace(Version::v1_2), envelope_namespace(Version::v1_1));
  }
  if (version == Version::v1_2) {
    for (const xml::QName& name : fault.not_understood) {
      out += with_qname(R"(<soap:NotUnderstood{} qname="{}"/>)", name);
    }
  }
  return out;
}

}  // namespace

Fault read_fault(xml::Element element, Version version) {
  const bool v1_1 = version == Version::v1_1;
  const xml::Element code = child_named(element, v1_1 ? "faultcode" : "Code");
  const xml::QName name = read_code(v1_1 ? code : child_named(code, "Value"));

  Fault fault{.code = code_named(name)};
  if (const xml::Element subcode = child_named(code, "Subcode")) {
    fault.subcode = read_code(child_named(subcode, "Value"));
  } else if (fault.code == FaultCode::other && !name.local_name.empty()) {
    fault.subcode = name;
  }
  fault.reason =
      (v1_1 ? child_named(element, "faultstring") : child_named(element, "Reason").first_child()).text();
  for (const xml::Element entry : child_named(element, v1_1 ? "detail" : "Detail").children()) {
    fault.detail += xml::serialize(entry);
  }
  return fault;
}

Fault bad_request(std::string_view message, std::string_view execution_id) {
  return typed_fault(FaultCode::client, "BadRequest", message, {std::string(execution_id)});
}

Fault no_plan(const Plan& plan, std::string_view execution_id) {
  std::string conflicts;
  for (const Conflict& conflict : plan.conflicts) {
    conflicts +=
        fmt::format("<conflict>{}{}{}</conflict>", text_element("limit", conflict.limit),
                    text_element("requested", conflict.requested), text_element("nearest", conflict.nearest));
  }
  // Limits that conflict are the client's to change; providers that are all full are not.
  return typed_fault(plan.conflicts.empty() ? FaultCode::server : FaultCode::client, "NoPlan", plan.reason,
                     {std::string(execution_id)}, conflicts);
}

Fault deadline_exceeded(std::string_view message, const FaultPlace& place) {
  return typed_fault(FaultCode::server, "DeadlineExceeded", message, place);
}

Fault provider_failed(std::string_view message, const FaultPlace& place) {
  return typed_fault(FaultCode::server, "ProviderFailed", message, place);
}

net::Response fault_response(const Fault& fault, Version version) {
  const int status = version == Version::v1_2 && name_of(fault.code, version) == "Sender" ? 400 : 500;
  if (fault.original && fault.original->first == version) {
    const net::Response& original = fault.original->second;
    return net::make_response(original.status, original.headers.get("Content-Type"), original.body);
  }
  const std::string body = version == Version::v1_1 ? write_v1_1(fault) : write_v1_2(fault);
  net::Response response = make_response(version, body, headers_for(fault, version));
  response.status = status;
  return response;
}

}  // namespace qcws::soap
