#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "registry/index.h"
#include "registry/registry.h"
#include "registry/search.h"

namespace qcws::registry {

// Writes the answers that show entries. Any number of threads may ask while the index stays as it is.
// The methods throw Refusal.
class Inquiry {
 public:
  explicit Inquiry(const Index& index) : index_(index) {}

  std::string find(const Kind& kind, const Node& request, const Measurements& measured);
  std::string get(const Kind& kind, const Node& request, const Measurements& measured) const;
  std::string registered_info(const Node& request, const std::string& publisher) const;

  // The answer to a save_ call.
  std::string details(const Kind& kind, const std::vector<std::string>& keys) const;

  // Call it with each change to the index.
  void forget_results();

 private:
  using Result = std::shared_ptr<const std::vector<const Entry*>>;

  Result result_of(const Search& search, const Node& request);
  void append_detail(std::string& out, const Entry& entry, const Measurements& measured) const;
  void append_info(std::string& out, const Entry& entry, const Search* search) const;

  const Index& index_;
  std::mutex mutex_;
  std::deque<std::pair<std::string, Result>> recent_;  // so that later pages need no new search
};

}  // namespace qcws::registry
