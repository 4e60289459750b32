#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "registry/node.h"
#include "store/registry_data.h"

namespace qcws::registry {

// One of UDDI's four structures, with the names that its messages use.
struct Kind {
  std::string_view name;  // as in save_NAME
  std::string_view element;
  std::string_view key;
  const Kind* parent;
  std::string_view list_of_children;
};

inline constexpr Kind business_kind{"business", "businessEntity", "businessKey", nullptr, "businessServices"};
inline constexpr Kind service_kind{"service", "businessService", "serviceKey", &business_kind,
                                   "bindingTemplates"};
inline constexpr Kind binding_kind{"binding", "bindingTemplate", "bindingKey", &service_kind, ""};
inline constexpr Kind tmodel_kind{"tModel", "tModel", "tModelKey", nullptr, ""};
inline constexpr std::array kinds{&business_kind, &service_kind, &binding_kind, &tmodel_kind};

// A keyedReference, or a keyedReferenceGroup with its members.
struct Reference {
  std::string tmodel;
  std::string name;
  std::string value;
  std::optional<std::vector<Reference>> members;
};

// A name with its language, or a discoveryURL with its useType.
struct Label {
  std::string text;
  std::string tag;
};

// What searches compare. A find_ request has them in the same elements as an entry.
struct Terms {
  std::vector<Label> names;
  std::vector<Label> urls;
  std::vector<Reference> identifiers;
  std::vector<Reference> categories;
  std::vector<std::string> tmodels;
};

Terms terms_in(const Node& node);

// An entry without those below it. Its content stays XML, so an answer is mostly copying.
struct Entry {
  const Kind* kind = nullptr;
  store::RegistryEntry stored;
  Terms terms;
  std::string summary;         // its part of a businessInfo, serviceInfo or tModelInfo
  std::size_t insertion = 0;   // where in the content its children, or a binding's measured values, belong
  bool has_instances = false;  // the insertion is inside a tModelInstanceDetails
};

// How the registry's own tModelInstanceInfos are told from a publisher's.
inline constexpr std::string_view measured_description = "Measured by the QCWS broker";

// Takes the content from `node`, and the rest from `stored`.
Entry make_entry(const Kind& kind, const Node& node, store::RegistryEntry stored);

Entry restore_entry(store::RegistryEntry stored);  // throws StoreError

}  // namespace qcws::registry
