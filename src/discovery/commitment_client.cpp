#include "discovery/commitment_client.h"

#include <soapH.h>

#include "discovery/provider_contract.h"
#include "net/log.h"
#include "soap/codec.h"

namespace qcws::discovery {
namespace {

template <typename Message>
Message message_about(const SlotName& slot) {
  Message message;
  message.serviceClass = slot.service_class;
  message.provider = slot.provider;
  message.level = slot.level;
  message.id = slot.id;
  return message;
}

Commitment read_commitment(const net::Response& response) {
  using Kind = Commitment::Kind;
  try {
    const auto envelope = soap::Envelope::parse(response.body, response.headers.get("Content-Type"));
    if (const auto fault = envelope.fault()) return {Kind::silent, "the answer is a fault: " + fault->reason};
    const auto answer =
        soap::decode<_qos__ReserveSlotResponse>(payload_named(envelope, "ReserveSlotResponse"));
    if (answer.accepted) return {Kind::accepted};
    return {Kind::refused, answer.reason.value_or("it refused")};
  } catch (const soap::FaultError& error) {
    return {Kind::silent,
            fmt::format("the answer (HTTP {}) is no commitment: {}", response.status, error.what())};
  }
}

}  // namespace

net::Task<Commitment> reserve_slot(const std::string& url, const SlotName& slot, Duration hold,
                                   net::TimePoint deadline) {
  auto message = message_about<_qos__ReserveSlot>(slot);
  message.expiresInMs = std::chrono::ceil<std::chrono::milliseconds>(hold).count();
  const std::string payload = soap::encode(message);
  const net::SendResult result =
      co_await call_qos_endpoint(url, "ReserveSlot", payload, deadline, slot.guard, slot.credentials);
  if (result.error) co_return Commitment{Commitment::Kind::silent, result.error->message};
  co_return read_commitment(result.response);
}

net::Task<void> release_slot(const std::string& url, const SlotName& slot, net::TimePoint deadline) {
  const std::string payload = soap::encode(message_about<_qos__ReleaseSlot>(slot));
  const net::SendResult result =
      co_await call_qos_endpoint(url, "ReleaseSlot", payload, deadline, slot.guard, slot.credentials);
  if (!result.error && result.response.status / 100 == 2) co_return;
  log::debug("{}/{} did not confirm the release of {}, which is left to expire", slot.service_class,
             slot.provider, slot.id);
}

}  // namespace qcws::discovery
