#pragma once

// Internal to this folder.

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "uddi/publication.h"
#include "uddi/session.h"

namespace qcws::uddi {

// The UDDI calls that publishing takes, in batches. Each throws Error.
class PublishingCalls {
 public:
  struct Business {
    std::string key;  // empty: the publisher has none of that name
    std::vector<std::string> service_keys;
  };

  PublishingCalls(Session& session, std::size_t batch, Duration timeout)
      : session_(&session), batch_(batch), timeout_(timeout) {}

  net::Task<Business> find_business(const std::string& name);
  net::Task<std::string> create_business(const std::string& name);

  // Leaves out those that publishing could not have made.
  net::Task<std::vector<PublishedService>> read_services(std::span<const std::string> keys);
  net::Task<void> save_services(const std::string& business_key, std::span<const PublishedService> services);
  net::Task<void> delete_services(std::span<const std::string> keys);

  // Leaves one that exists as it is, since it may be another publisher's.
  net::Task<void> ensure_tmodel(const PublishedTModel& tmodel);

 private:
  net::Task<bool> has_tmodel(const std::string& key);
  net::Task<void> save_tmodel(const std::string& key, const std::string& name);
  net::Task<void> claim_partition_and_save(const PublishedTModel& tmodel);

  // Halves the batch if that may cure `error`, which a call about `count` entries got.
  bool shrink_batch(const Error& error, std::size_t count);
  net::TimePoint deadline() const { return net::Clock::now() + timeout_; }

  Session* session_;
  std::size_t batch_;
  Duration timeout_;
};

}  // namespace qcws::uddi
