// Attachments, outlines, envelopes, headers and faults. The input is a content type, a line feed and a body.

#include "fuzz/targets.h"
#include "soap/envelope.h"
#include "soap/header_blocks.h"
#include "soap/outline.h"

namespace qcws::fuzz {
namespace {

// What the broker writes from a message that it accepted must be well-formed, so nothing is caught here.
void answer_envelope(const soap::Envelope& envelope) {
  std::optional<soap::Fault> fault = envelope.fault();
  try {
    envelope.require_understood({});
  } catch (const soap::FaultError& error) {
    if (!fault) fault = error.fault();
  }
  for (const soap::Version version : {soap::Version::v1_1, soap::Version::v1_2}) {
    for (const xml::Element header : envelope.headers()) {
      soap::is_supported_addressing(header);
      xml::Document::parse(soap::translate_header(header, envelope.version(), version));
    }
    net::Response answer = fault ? soap::fault_response(*fault, version) : soap::make_response(version, "");
    soap::address_answer(answer, envelope);
    xml::Document::parse(answer.body);
  }
}

}  // namespace

void fuzz_soap(std::string_view input) {
  const std::string_view content_type = take_until(input, '\n');
  accepts<InputError>([&] { soap::parse_inlined(soap::unpack(input, content_type)); });

  std::optional<soap::Envelope> envelope;
  if (accepts<soap::FaultError>([&] { envelope = soap::Envelope::parse(input, content_type); }))
    answer_envelope(*envelope);

  std::optional<soap::Outline> outline;
  if (!accepts<soap::FaultError>([&] { outline.emplace(input, content_type); })) return;
  accepts<InputError>([&] { outline->parse_head(); });
  outline->with_headers("<h xmlns='urn:h'/>");
  const std::string bare = outline->without(outline->headers());
  if (!envelope) return;
  require(outline->version() == envelope->version(), "outline and envelope agree on the version");
  require(outline->headers().size() == envelope->headers().size(), "they agree on the headers");
  require(outline->payload().local_name == envelope->payload().value_or(xml::Element()).local_name(),
          "they agree on the payload");
  require(soap::Outline(bare, content_type).headers().empty(), "headers that were cut out are gone");
}

}  // namespace qcws::fuzz
