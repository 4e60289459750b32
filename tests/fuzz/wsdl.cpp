// Reading and publishing WSDL. The input is documents with a form feed between them; each location that is
// asked for gets the next one, so no file or host is reached.

#include "soap/wsdl.h"

#include "fuzz/targets.h"
#include "soap/wsdl_publishing.h"

namespace qcws::fuzz {
namespace {

net::Task<soap::InterfaceDocument> next_document(std::string_view& input, std::string location) {
  if (input.empty()) throw InputError("there is no such document");
  soap::InterfaceDocument document{.location = std::move(location),
                                   .bytes = std::string(take_until(input, '\f'))};
  co_return document;
}

}  // namespace

void fuzz_wsdl(std::string_view input) {
  const soap::Loader load = [&input](std::string location) {
    return next_document(input, std::move(location));
  };
  const std::string location = input.size() % 2 == 0 ? "folder/first.wsdl" : "http://wsdl.invalid/first?wsdl";
  soap::Interface interface;
  if (!accepts<InputError>([&] { interface = net::run_blocking(soap::read_interface(location, {}, load)); }))
    return;
  for (const soap::Operation& operation : interface.operations)
    require(!operation.bindings.empty(), "an operation has a binding");
  for (std::size_t index = 0; index < interface.documents.size(); ++index)
    xml::Document::parse(soap::publish_document(interface, index, "http://broker.invalid/services/a?b=c&d"));
}

}  // namespace qcws::fuzz
