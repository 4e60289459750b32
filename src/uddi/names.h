#pragma once

#include <string>
#include <unordered_map>
#include <vector>

namespace qcws::uddi {

// Gives unique names to things that may wish for the same one. Whoever has a name keeps it for as long as the
// wish stays, since measurements and slots go by name.
class Names {
 public:
  struct Wish {
    const std::string* key;
    std::string* name;
  };

  // Changes the names that are taken, and forgets all keys but these, which are distinct.
  void grant(const std::vector<Wish>& wishes);

 private:
  struct Grant {
    std::string wish;
    std::string name;
  };

  std::unordered_map<std::string, Grant> grants_;
};

}  // namespace qcws::uddi
