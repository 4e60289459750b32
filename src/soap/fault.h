#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "model/plan.h"
#include "net/message.h"
#include "soap/version.h"
#include "xml/document.h"

namespace qcws::soap {

// SOAP 1.2 calls the first two Sender and Receiver. `other` is a code of the application's own.
enum class FaultCode { client, server, must_understand, version_mismatch, other };

// A SOAP fault, in terms that suit both versions.
struct Fault {
  FaultCode code = FaultCode::server;
  std::string reason;
  std::string detail;                      // self-contained UTF-8 elements; may be empty
  std::optional<xml::QName> subcode;       // what refines `code`
  std::vector<xml::QName> not_understood;  // the headers behind a must_understand fault

  // A provider's fault as it arrived, which a client of the same version gets unchanged.
  std::optional<std::pair<Version, net::Response>> original;

  bool is_known_by_subcode = false;  // SOAP 1.1 has room for one code, and then gets the subcode
};

// Ends the handling of a request with a fault.
class FaultError : public std::runtime_error {
 public:
  explicit FaultError(Fault fault, std::optional<Version> version = std::nullopt)
      : std::runtime_error(fault.reason), fault_(std::move(fault)), version_(version) {}

  const Fault& fault() const { return fault_; }

  // Set when the thrower knows the request's version better than its content type tells it.
  std::optional<Version> version() const { return version_; }

 private:
  Fault fault_;
  std::optional<Version> version_;
};

// Where an execution stood when it failed. Empty members are left out of the fault.
struct FaultPlace {
  std::string execution_id;
  std::string step;
  std::string provider;
};

// Reads a Fault element.
Fault read_fault(xml::Element element, Version version);

// The broker's own faults, with the typed details of wsdl/broker.wsdl.
Fault bad_request(std::string_view message, std::string_view execution_id = {});
Fault no_plan(const Plan& plan, std::string_view execution_id = {});
Fault deadline_exceeded(std::string_view message, const FaultPlace& place);
Fault provider_failed(std::string_view message, const FaultPlace& place);

// The fault as an HTTP answer, with the status that the version's binding prescribes.
net::Response fault_response(const Fault& fault, Version version);

}  // namespace qcws::soap
