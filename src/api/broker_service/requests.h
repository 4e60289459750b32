#pragma once

// Reads the requests of wsdl/broker.wsdl. Everything here throws soap::FaultError or InputError.

#include <optional>
#include <string>

#include "model/requirements.h"
#include "store/store.h"
#include "xml/document.h"

namespace qcws::api {

// What Plan, Invoke and Reserve ask for.
struct ProcessRequest {
  std::optional<std::string> name;  // of a deployed process
  std::string source;               // without a name: the bytes of a process file
  Requirements requirements;
  xml::Element input;                  // Invoke only; part of the request's tree
  std::optional<Duration> expires_in;  // Reserve only
};

ProcessRequest decode_plan(xml::Element payload);
ProcessRequest decode_invoke(xml::Element payload);
ProcessRequest decode_reserve(xml::Element payload);
std::string decode_release(xml::Element payload);                 // the id
std::string decode_get_execution(xml::Element payload);           // the id
std::optional<std::string> decode_get_qos(xml::Element payload);  // the class
store::Deployment decode_deploy(xml::Element payload);            // without a name
std::string decode_undeploy(xml::Element payload);                // the name
void decode_list_processes(xml::Element payload);
void decode_list_sources(xml::Element payload);

}  // namespace qcws::api
