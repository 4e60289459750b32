#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/process.h"
#include "xml/template.h"
#include "xml/xpath.h"

namespace qcws::engine {

// A process with its sub-processes inlined and its expressions compiled. Any thread may run it.
class Program {
 public:
  struct Compiled {
    std::optional<xml::Template> request;
    std::optional<xml::Template> compensation;
    std::optional<xml::Template> reply;
    std::vector<std::optional<xml::XPath>> conditions;
  };

  // Throws InputError.
  explicit Program(Process process);

  const Process& process() const { return process_; }
  const Compiled& compiled(const Activity& activity) const { return compiled_[activity.id]; }
  const std::optional<xml::Template>& reply() const { return reply_; }

  // By activity id, the name under which a step's times are kept. Empty if only its message will tell.
  const std::vector<std::string>& operations() const { return operations_; }

 private:
  Process process_;
  std::vector<Compiled> compiled_;
  std::vector<std::string> operations_;
  std::optional<xml::Template> reply_;
};

}  // namespace qcws::engine
