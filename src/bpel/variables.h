#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "bpel/value.h"
#include "net/task_mutex.h"

namespace qcws::bpel {

// The variables and partner links of one run of one scope, which hide those of the scopes around it.
// They belong to one loop. Keep the pointer for the scope's compensation handler, which then sees its own
// variables as they were left, and the enclosing ones as they are now. A copy is a cheap snapshot.
class Variables {
 public:
  struct Partner {
    const PartnerLink* declaration = nullptr;
    std::string address;  // empty until the process assigns one
    Tree reference;       // as it was assigned
  };

  explicit Variables(std::shared_ptr<Variables> enclosing = nullptr);

  void declare(const std::string& name, Value value);  // with no parts, it is uninitialized
  void declare(const PartnerLink& link);               // which must outlive this

  // The innermost of that name, or null.
  Value* find(std::string_view name);
  Partner* find_partner(std::string_view name);

  std::vector<Tree> own_trees() const;  // without the enclosing scopes'

  Variables visible() const;  // a snapshot of the enclosing scopes too, which another thread may read
  net::TaskMutex& assigning() const { return *assigning_; }  // one for all the scopes of an instance

 private:
  std::shared_ptr<Variables> enclosing_;
  std::shared_ptr<net::TaskMutex> assigning_;
  std::map<std::string, Value, std::less<>> values_;
  std::map<std::string, Partner, std::less<>> partners_;
};

}  // namespace qcws::bpel
