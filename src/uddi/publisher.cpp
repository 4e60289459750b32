#include "uddi/publisher.h"

#include <algorithm>
#include <exception>
#include <map>
#include <utility>

#include "uddi/publishing_calls.h"

namespace qcws::uddi {
namespace {

struct PublishedChanges {
  std::vector<PublishedService> to_save;
  std::vector<std::string> to_delete;
  PublishReport report;
};

// Gives `wanted` the keys that `old` has, and says whether the two differ. A registry may reorder a bag.
bool inherit_keys(PublishedService& wanted, const PublishedService& old) {
  wanted.key = old.key;
  std::map<std::string_view, const PublishedBinding*> old_bindings;
  for (const PublishedBinding& binding : old.bindings) old_bindings.emplace(binding.level_name(), &binding);
  bool differs = wanted.bindings.size() != old.bindings.size();
  for (PublishedBinding& binding : wanted.bindings) {
    const auto found = old_bindings.find(binding.level_name());
    const PublishedBinding* before = found == old_bindings.end() ? nullptr : found->second;
    if (before != nullptr) binding.key = before->key;
    differs = differs || before == nullptr || before->endpoint != binding.endpoint ||
              !std::ranges::is_permutation(before->sla, binding.sla);
  }
  return differs;
}

PublishedChanges changes_between(const std::vector<PublishedService>& present,
                                 std::vector<PublishedService> wanted) {
  using Identity = std::pair<std::string_view, std::string_view>;
  std::multimap<Identity, const PublishedService*> unmatched;
  for (const PublishedService& old : present) unmatched.emplace(Identity(old.tmodel, old.name), &old);

  PublishedChanges changes;
  for (PublishedService& service : wanted) {
    const auto match = unmatched.extract(Identity(service.tmodel, service.name));
    if (match && !inherit_keys(service, *match.mapped())) {
      ++changes.report.unchanged;
      continue;
    }
    (match ? changes.report.updated : changes.report.added).push_back(service.name);
    changes.to_save.push_back(std::move(service));
  }
  for (const auto& [identity, old] : unmatched) {
    changes.report.removed.push_back(old->name);
    changes.to_delete.push_back(old->key);
  }
  return changes;
}

net::Task<PublishReport> bring_up_to_date(PublishingCalls& calls, Publication& publication, bool dry_run) {
  PublishingCalls::Business business = co_await calls.find_business(publication.business);
  const std::vector<PublishedService> present = co_await calls.read_services(business.service_keys);
  const PublishedChanges changes = changes_between(present, std::move(publication.services));
  if (dry_run) co_return changes.report;

  // Saving comes first, so that a class whose provider was renamed is never empty.
  if (!changes.to_save.empty()) {
    for (const PublishedTModel& tmodel : publication.tmodels) co_await calls.ensure_tmodel(tmodel);
    // Saving a business that exists would delete every service that the message leaves out.
    if (business.key.empty()) business.key = co_await calls.create_business(publication.business);
    co_await calls.save_services(business.key, changes.to_save);
  }
  co_await calls.delete_services(changes.to_delete);
  co_return changes.report;
}

}  // namespace

net::Task<PublishReport> publish(Session& session, Publication publication, PublishOptions options) {
  PublishingCalls calls(session, options.batch, options.timeout);
  PublishReport report;
  std::exception_ptr failure;
  try {
    report = co_await bring_up_to_date(calls, publication, options.dry_run);
  } catch (const Error&) {
    failure = std::current_exception();
  }
  co_await session.close(net::Clock::now() + options.timeout);
  if (failure) std::rethrow_exception(failure);
  co_return report;
}

}  // namespace qcws::uddi
