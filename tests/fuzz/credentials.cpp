// Signing in. The input is an Authorization header's value, a line feed and a SOAP message.

#include "access/credentials.h"

#include "fuzz/targets.h"

namespace qcws::fuzz {

void fuzz_credentials(std::string_view input) {
  if (const auto given = access::parse_authorization(take_until(input, '\n'))) {
    const auto again = access::parse_authorization(access::format_authorization(*given));
    require(again && again->name == given->name && again->secret == given->secret, "credentials read back");
  }

  net::Request request;
  request.headers.set("Content-Type", "text/xml");
  request.body = input;
  soap::Version version = soap::Version::v1_1;
  std::optional<access::Credentials> token;
  if (!accepts<soap::FaultError>([&] { token = access::take_username_token(request, version); })) return;
  if (!token) return;
  require(access::headers_with_passwords(soap::Outline(request.body, "text/xml")).empty(),
          "no password stays in the message");
}

}  // namespace qcws::fuzz
