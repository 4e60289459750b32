#include "engine/step_request.h"

#include <fmt/core.h>

#include "soap/envelope.h"
#include "soap/wsdl.h"
#include "xml/peek.h"

namespace qcws::engine {

StepRequest make_step_request(const Call& call, std::string_view payload, const discovery::Snapshot& snapshot,
                              std::size_t class_index, soap::Version client_version) {
  const ServiceClass& service_class = snapshot.catalog.classes[class_index];
  const soap::Interface* interface = snapshot.interfaces[class_index].get();

  std::string name = call.operation;
  const soap::Operation* operation = nullptr;
  if (name.empty()) {
    const xml::QName root = xml::root_name(payload);
    if (interface != nullptr) operation = interface->find_by_request(root.namespace_uri, root.local_name);
    name = operation != nullptr ? operation->name : root.local_name;
  } else if (interface != nullptr) {
    operation = interface->find_by_name(name);
    if (operation == nullptr) {
      throw InputError(fmt::format("the WSDL of class '{}' has no operation '{}'", service_class.name, name));
    }
  }

  const soap::Binding fallback{client_version, call.action.value_or("")};
  const soap::Binding& binding = operation != nullptr ? operation->binding(client_version) : fallback;
  return {soap::make_request(binding.version, binding.action, payload), service_class.is_idempotent(name)};
}

}  // namespace qcws::engine
