#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "net/message.h"
#include "soap/fault.h"
#include "soap/version.h"
#include "xml/document.h"

namespace qcws::soap {

// A parsed message whose SOAP structure has been checked.
class Envelope {
 public:
  // Throws FaultError: BadRequest for malformed XML, a DOCTYPE or a broken structure, and VersionMismatch.
  static Envelope parse(std::string_view bytes, std::string_view content_type);

  Version version() const { return version_; }
  const std::vector<xml::Element>& headers() const { return headers_; }
  std::optional<xml::Element> find_header(const xml::QName& name) const;

  // The first element in the Body.
  const std::optional<xml::Element>& payload() const { return payload_; }

  // Set if the Body holds a fault.
  std::optional<Fault> fault() const;

  // Throws FaultError (MustUnderstand) for mandatory headers that are addressed to the final receiver and
  // are not among `understood`.
  void require_understood(const std::vector<xml::QName>& understood) const;

 private:
  explicit Envelope(xml::Document document) : document_(std::move(document)) {}

  xml::Document document_;
  Version version_ = Version::v1_1;
  std::vector<xml::Element> headers_;
  std::optional<xml::Element> payload_;
};

bool is_mandatory(xml::Element header, Version version);
bool is_addressed_here(xml::Element header, Version version);  // to the next or the final receiver

// The version that a content type suggests, for answering a message that cannot be parsed.
Version version_from_content_type(std::string_view content_type);

// A parameter of a content type, such as its charset, without quotes. Empty if it is missing.
std::string content_type_parameter(std::string_view content_type, std::string_view name);

// A request's SOAP action, wherever its version has it, without quotes.
std::string action_of(const net::Request& request, Version version);

// `payload` and `headers` are self-contained UTF-8 elements, and may be empty.
std::string make_envelope(Version version, std::string_view payload, std::string_view headers = {});
net::Request make_request(Version version, std::string_view action, std::string_view payload,
                          std::string_view headers = {});
net::Response make_response(Version version, std::string_view payload, std::string_view headers = {});

}  // namespace qcws::soap
