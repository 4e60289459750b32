#include "soap/wsdl.h"

#include <algorithm>
#include <filesystem>

#include "net/url.h"
#include "soap/wsdl_gatherer.h"
#include "soap/wsdl_operations.h"

namespace qcws::soap {

const Binding& Operation::binding(Version preferred) const {
  const auto found = std::ranges::find(bindings, preferred, &Binding::version);
  return found == bindings.end() ? bindings.front() : *found;
}

const Operation* Interface::find_by_name(std::string_view name) const {
  const auto found = std::ranges::find(operations, name, &Operation::name);
  return found == operations.end() ? nullptr : &*found;
}

const Operation* Interface::find_by_request(std::string_view namespace_uri,
                                            std::string_view local_name) const {
  const auto found = std::ranges::find_if(operations, [&](const Operation& operation) {
    return operation.request && operation.request->local_name == local_name &&
           operation.request->namespace_uri == namespace_uri;
  });
  return found == operations.end() ? nullptr : &*found;
}

net::Task<Interface> read_interface(std::string location, Position named_at, Loader load) {
  if (!net::is_url(location)) location = std::filesystem::path(location).lexically_normal().string();
  Gatherer gatherer(std::move(load));
  co_await gatherer.gather(location, named_at);
  const xml::Node first = gatherer.descriptors().front().root();
  if (first.name() != "definitions") first.fail("this is a schema, not a WSDL 1.1 document");
  Interface interface;
  interface.operations = read_operations(gatherer.definitions());
  interface.documents = gatherer.take_documents();
  co_return interface;
}

}  // namespace qcws::soap
