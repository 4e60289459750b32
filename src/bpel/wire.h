#pragma once

// Messages in SOAP envelopes, by a document or an RPC binding.

#include <string>
#include <vector>

#include "bpel/definitions.h"
#include "bpel/message.h"
#include "soap/fault.h"

namespace qcws::bpel {

// Each is any number of self-contained UTF-8 elements.
struct WireMessage {
  std::string body;
  std::string headers;  // the parts that the binding puts there
};

// The binding for calling a partner: that of its class's WSDL, which may be null, if that has the operation.
const soap::Operation& partner_binding(const Operation& operation, const soap::Interface* class_interface);

// The process itself is called by `operation.binding`. Parts with no value are left out.
WireMessage write_request(const Operation& operation, const soap::Operation& binding, const Message& message);
WireMessage write_response(const Operation& operation, const Message& message);

// `first` is the first element in the Body, or null if there is none; its siblings are read too.
// They throw InputError if a part of the Body is missing or is the wrong element.
Message read_request(const Operation& operation, xml::Element first,
                     const std::vector<xml::Element>& headers = {});
Message read_response(const Operation& operation, const soap::Operation& binding, xml::Element first,
                      const std::vector<xml::Element>& headers = {});

// How many elements the Body of its response holds.
std::size_t response_size(const Operation& operation);

std::vector<xml::QName> request_header_names(const Operation& operation);

// Which of `operations` a request is for. `action` decides only among those that the Body fits, and may be
// empty. Throws InputError, with what the process does take.
const Operation& dispatch(const std::vector<const Operation*>& operations, xml::Element first,
                          std::string_view action);

// A fault for the client, whether the process replies with it or fails to catch it. Its name is the code (in
// SOAP 1.2, the subcode) and begins the reason, as `{namespace}name`. `explanation` may be empty.
// `detail` is self-contained elements.
soap::Fault write_fault(const xml::QName& name, std::string detail, std::string_view explanation = {});

// The detail of a fault whose data is a message.
std::string fault_detail(const MessageType& type, const Message& message);

// A partner's fault, as the process sees it.
struct PartnerFault {
  xml::QName name;
  // Set if the operation declares the fault, and then `message` is its data.
  const MessageType* type = nullptr;
  Message message;
  std::string element;  // otherwise the first element of its detail, self-contained; may be empty
};

// An undeclared fault is named after the first element of its detail, or else after its code.
PartnerFault read_fault(const Operation& operation, const soap::Fault& fault);

}  // namespace qcws::bpel
