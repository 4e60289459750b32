#include "uddi/publishing_calls.h"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

#include <fmt/core.h>
#include <soapH.h>

#include "uddi/keys.h"
#include "xml/text.h"

namespace qcws::uddi {
namespace {

constexpr std::string_view key_generator_suffix = ":keygenerator";
constexpr std::size_t bindings_for_each_of_a_batch = 10;  // at most about 1 MB for a batch of 100

uddi__name name_element(const std::string& text) {
  uddi__name name;
  name.__item = text;
  return name;
}

uddi__keyedReference reference_element(std::string_view tmodel, const std::string& name,
                                       const std::string& value) {
  uddi__keyedReference reference;
  reference.tModelKey = tmodel;
  reference.keyName = name;
  reference.keyValue = value;
  return reference;
}

uddi__businessService service_element(const PublishedService& service, const std::string& business_key) {
  uddi__businessService element;
  element.businessKey = business_key;
  if (!service.key.empty()) element.serviceKey = service.key;
  element.name.emplace_back(name_element(service.name));
  auto& templates = element.bindingTemplates.emplace().bindingTemplate;
  for (const PublishedBinding& binding : service.bindings) {
    uddi__bindingTemplate& added = templates.emplace_back().emplace();
    if (!binding.key.empty()) added.bindingKey = binding.key;
    added.serviceKey = element.serviceKey;
    uddi__accessPoint& access = added.accessPoint.emplace();
    access.__item = binding.endpoint;
    access.useType = "endPoint";
    auto& instances = added.tModelInstanceDetails.emplace().tModelInstanceInfo;
    instances.emplace_back().emplace().tModelKey = service.tmodel;
    auto& references = added.categoryBag.emplace().keyedReference;
    for (const auto& [name, value] : binding.sla) {
      references.emplace_back(reference_element(sla_tmodel, name, value));
    }
  }
  return element;
}

// Nothing unless every binding has an SLA and the same first tModel, as those that we save do.
std::optional<PublishedService> as_published(const uddi__businessService& element) {
  if (element.name.empty() || !element.serviceKey || !element.bindingTemplates) return std::nullopt;
  PublishedService service;
  service.key = fold_key(*element.serviceKey);
  service.name = xml::trim(element.name.front().__item);
  for (const auto& listed : element.bindingTemplates->bindingTemplate) {
    const uddi__bindingTemplate& each = listed.value();
    if (!each.accessPoint || !each.categoryBag || !each.tModelInstanceDetails) return std::nullopt;
    const auto& instances = each.tModelInstanceDetails->tModelInstanceInfo;
    const std::string tmodel = instances.empty() ? "" : fold_key(instances.front().value().tModelKey);
    if (service.bindings.empty()) service.tmodel = tmodel;
    if (tmodel != service.tmodel) return std::nullopt;
    PublishedBinding& binding = service.bindings.emplace_back();
    binding.key = fold_key(each.bindingKey.value_or(""));
    binding.endpoint = xml::trim(each.accessPoint->__item);
    for (const auto& category : each.categoryBag->keyedReference) {
      const uddi__keyedReference& reference = category.value();
      if (fold_key(reference.tModelKey) != sla_tmodel) continue;
      binding.sla.push_back({reference.keyName.value_or(""), reference.keyValue});
    }
    if (binding.sla.empty()) return std::nullopt;
  }
  if (service.bindings.empty()) return std::nullopt;
  return service;
}

// Outermost first: uddi:a:b:c needs uddi:a:keygenerator and then uddi:a:b:keygenerator.
std::vector<std::string> key_generators_for(const std::string& key) {
  constexpr std::string_view scheme = "uddi:";
  std::vector<std::string> generators;
  if (!key.starts_with(scheme)) return generators;
  for (auto end = key.find(':', scheme.size()); end != std::string::npos; end = key.find(':', end + 1)) {
    generators.push_back(key.substr(0, end).append(key_generator_suffix));
  }
  if (generators.empty()) generators.push_back(key + std::string(key_generator_suffix));
  return generators;
}

}  // namespace

net::Task<PublishingCalls::Business> PublishingCalls::find_business(const std::string& name) {
  _uddi__get_USCOREregisteredInfo request;
  request.infoSelection = "visible";
  const auto answer =
      co_await session_->call<_uddi__registeredInfo>(Api::publication, request, "registeredInfo", deadline());
  if (xml::is_true(answer.truncated.value_or(""))) {
    throw Error("get_registeredInfo: the registry cut its list short, so publishing might make duplicates");
  }
  Business business;
  if (!answer.businessInfos) co_return business;
  for (const auto& listed : answer.businessInfos->businessInfo) {
    const uddi__businessInfo& info = listed.value();
    if (info.name.empty() || xml::trim(info.name.front().__item) != name) continue;
    if (!business.key.empty()) throw Error(fmt::format("this user has several businesses named '{}'", name));
    business.key = fold_key(info.businessKey);
    if (!info.serviceInfos) continue;
    for (const auto& service : info.serviceInfos->serviceInfo) {
      const bool is_projection = fold_key(service.value().businessKey) != business.key;
      if (!is_projection) business.service_keys.push_back(fold_key(service.value().serviceKey));
    }
  }
  co_return business;
}

net::Task<std::string> PublishingCalls::create_business(const std::string& name) {
  _uddi__save_USCOREbusiness request;
  request.businessEntity.emplace_back().emplace().name.emplace_back(name_element(name));
  const auto answer =
      co_await session_->call<_uddi__businessDetail>(Api::publication, request, "businessDetail", deadline());
  std::string key;
  if (!answer.businessEntity.empty())
    key = fold_key(answer.businessEntity.front().value().businessKey.value_or(""));
  if (key.empty()) throw Error("save_business: the registry gave the business no key");
  co_return key;
}

net::Task<std::vector<PublishedService>> PublishingCalls::read_services(std::span<const std::string> keys) {
  std::vector<PublishedService> services;
  std::set<std::string> unread(keys.begin(), keys.end());
  while (!unread.empty()) {
    _uddi__get_USCOREserviceDetail request;
    std::copy_n(unread.begin(), std::min(batch_, unread.size()), std::back_inserter(request.serviceKey));
    try {
      const auto answer =
          co_await session_->call<_uddi__serviceDetail>(Api::inquiry, request, "serviceDetail", deadline());
      // What a truncated answer leaves out is asked for again.
      const std::size_t unread_before = unread.size();
      for (const auto& listed : answer.businessService) {
        const uddi__businessService& element = listed.value();
        if (unread.erase(fold_key(element.serviceKey.value_or(""))) == 0) continue;
        if (auto service = as_published(element)) services.push_back(std::move(*service));
      }
      if (unread.size() == unread_before)
        throw Error("get_serviceDetail: the answer has none of the services");
    } catch (const Error& error) {
      if (!shrink_batch(error, request.serviceKey.size())) throw;
    }
  }
  co_return services;
}

net::Task<void> PublishingCalls::save_services(const std::string& business_key,
                                               std::span<const PublishedService> services) {
  while (!services.empty()) {
    _uddi__save_USCOREservice request;
    std::size_t bindings = 0;
    for (const PublishedService& service : services.first(std::min(batch_, services.size()))) {
      bindings += service.bindings.size();
      if (bindings / bindings_for_each_of_a_batch > batch_ && !request.businessService.empty()) break;
      request.businessService.emplace_back(service_element(service, business_key));
    }
    try {
      co_await session_->call<_uddi__serviceDetail>(Api::publication, request, "serviceDetail", deadline());
      services = services.subspan(request.businessService.size());
    } catch (const Error& error) {
      if (!shrink_batch(error, request.businessService.size())) throw;
    }
  }
}

net::Task<void> PublishingCalls::delete_services(std::span<const std::string> keys) {
  while (!keys.empty()) {
    _uddi__delete_USCOREservice request;
    std::copy_n(keys.begin(), std::min(batch_, keys.size()), std::back_inserter(request.serviceKey));
    try {
      co_await session_->call(Api::publication, request, deadline());
      keys = keys.subspan(request.serviceKey.size());
    } catch (const Error& error) {
      if (!shrink_batch(error, request.serviceKey.size())) throw;
    }
  }
}

bool PublishingCalls::shrink_batch(const Error& error, std::size_t count) {
  if (count < 2 || !error.asks_for_less()) return false;
  batch_ = count / 2;
  return true;
}

net::Task<void> PublishingCalls::ensure_tmodel(const PublishedTModel& tmodel) {
  const bool exists = co_await has_tmodel(tmodel.key);
  if (exists) co_return;
  try {
    co_await claim_partition_and_save(tmodel);
  } catch (const Error& error) {
    if (error.code() != "E_keyUnavailable" && error.code() != "E_userMismatch") throw;
    throw Error(
        fmt::format("the registry lacks the tModel {}, and this user may not create it; ask the owner "
                    "of its key partition to ({})",
                    tmodel.key, error.what()),
        error.code());
  }
}

// A key generator reserves a whole partition for this publisher, so none is made unless the registry insists.
net::Task<void> PublishingCalls::claim_partition_and_save(const PublishedTModel& tmodel) {
  try {
    co_await save_tmodel(tmodel.key, tmodel.name);
    co_return;
  } catch (const Error& error) {
    if (error.code() != "E_keyUnavailable") throw;
  }
  // One call each, since jUDDI checks a call against the generators that existed before it.
  const std::vector<std::string> generators = key_generators_for(tmodel.key);
  for (const std::string& generator : generators) {
    const bool exists = co_await has_tmodel(generator);
    if (!exists) co_await save_tmodel(generator, generator);
  }
  co_await save_tmodel(tmodel.key, tmodel.name);
}

net::Task<bool> PublishingCalls::has_tmodel(const std::string& key) {
  if (!is_valid_key(key)) throw Error(fmt::format("'{}' is too long for a UDDI key", key));
  _uddi__get_USCOREtModelDetail request;
  request.tModelKey.push_back(key);
  try {
    const auto answer =
        co_await session_->call<_uddi__tModelDetail>(Api::inquiry, request, "tModelDetail", deadline());
    co_return !answer.tModel.empty();
  } catch (const Error& error) {
    if (error.code() != "E_invalidKeyPassed") throw;
  }
  co_return false;
}

net::Task<void> PublishingCalls::save_tmodel(const std::string& key, const std::string& name) {
  _uddi__save_USCOREtModel request;
  uddi__tModel& tmodel = request.tModel.emplace_back().emplace();
  tmodel.tModelKey = key;
  tmodel.name = name_element(name);
  if (key.ends_with(key_generator_suffix)) {
    tmodel.categoryBag.emplace().keyedReference.emplace_back(
        reference_element("uddi:uddi.org:categorization:types", "uddi-org:types", "keyGenerator"));
  }
  co_await session_->call<_uddi__tModelDetail>(Api::publication, request, "tModelDetail", deadline());
}

}  // namespace qcws::uddi
