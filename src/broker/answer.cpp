#include "broker/answer.h"

#include <fmt/core.h>

#include "soap/outline.h"
#include "xml/text.h"

namespace qcws::broker {
namespace {

Answer failure(std::string problem) {
  return {.outcome = Outcome::failed, .problem = std::move(problem)};
}

}  // namespace

Answer answer_for(const net::SendError& error) {
  using Kind = net::SendError::Kind;
  const Outcome outcome = error.kind == Kind::timed_out  ? Outcome::timed_out
                          : error.kind == Kind::not_sent ? Outcome::unreachable
                                                         : Outcome::failed;
  return {.outcome = outcome, .sent = error.sent, .problem = error.message};
}

Answer classify(net::Response response, Reading reading) {
  const int status = response.status;
  if (status == 429) return failure("the provider is overloaded (HTTP 429)");
  if (xml::trim(response.body).empty()) {
    if (status == 200 || status == 202 || status == 204) return {.response = std::move(response)};
    return failure(fmt::format("HTTP {} without a body", status));
  }

  Answer answer;
  try {
    const std::string_view content_type = response.headers.get("Content-Type");
    if (reading == Reading::peek && status / 100 == 2 &&
        !soap::Outline(response.body, content_type).is_fault()) {
      return {.response = std::move(response)};
    }
    answer.envelope = soap::Envelope::parse(response.body, content_type);
  } catch (const soap::FaultError& error) {
    return failure(fmt::format("HTTP {} with a body that is no SOAP envelope: {}", status, error.what()));
  }
  answer.fault = answer.envelope->fault();
  if (answer.fault) {
    const bool broken = answer.fault->code == soap::FaultCode::server && answer.fault->detail.empty();
    answer.outcome = broken ? Outcome::failed : Outcome::business_fault;
    answer.problem = answer.fault->reason;
    answer.fault->original.emplace(answer.envelope->version(), response);
  } else if (status / 100 != 2) {
    return failure(fmt::format("HTTP {} with an envelope that holds no fault", status));
  }
  answer.response = std::move(response);
  return answer;
}

}  // namespace qcws::broker
