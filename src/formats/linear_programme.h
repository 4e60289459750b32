#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace qcws::formats {

// A sum of variables, each with its coefficient.
struct LinearSum {
  std::map<std::size_t, double> terms;

  bool empty() const { return terms.empty(); }
  LinearSum& add(const LinearSum& other, double factor = 1);
};

// A mixed-integer linear programme over variables that are not negative.
class LinearProgramme {
 public:
  // A name is `stem`, which must be safe in LP format, and a number. A note may be any text.
  LinearSum add_binary(std::string_view stem, std::string_view note);
  LinearSum add_continuous(std::string_view stem);

  void add_note(std::string_view note);

  // `relation` is `<=`, `>=` or `=`.
  void require(std::string_view stem, const LinearSum& left, std::string_view relation, double right);
  void require(std::string_view stem, LinearSum left, std::string_view relation, const LinearSum& right);

  // In CPLEX LP format. There must be a variable.
  std::string maximising(const LinearSum& objective) const;

 private:
  std::string next_name(std::string_view stem);
  std::string text_of(const LinearSum& sum) const;

  std::map<std::string, std::size_t, std::less<>> stem_counts_;
  std::vector<std::string> variables_;
  std::string notes_;
  std::string constraints_;
  std::string binaries_;
};

}  // namespace qcws::formats
