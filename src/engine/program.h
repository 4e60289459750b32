#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "broker/last_catalog.h"
#include "model/process.h"
#include "monitor/meters.h"
#include "xml/template.h"
#include "xml/xpath.h"

namespace qcws::bpel {
class Definitions;
struct Operation;
}  // namespace qcws::bpel

namespace qcws::engine {

class BpelProgram;

// A process with its sub-processes inlined and its expressions compiled. Any thread may run it.
class Program {
 public:
  struct Compiled {
    std::optional<xml::Template> request;
    std::optional<xml::Template> compensation;
    std::optional<xml::Template> reply;
    std::vector<std::optional<xml::XPath>> conditions;
  };

  // A BPEL process without its definitions can only be planned. Throws InputError.
  explicit Program(Process process, std::shared_ptr<const bpel::Definitions> definitions = nullptr);
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  const std::shared_ptr<const bpel::Definitions>& definitions() const { return definitions_; }

  // The operations that start a BPEL process.
  const std::vector<const bpel::Operation*>& starts() const { return starts_; }

  // Null unless it is a BPEL process that can run.
  const BpelProgram* bpel() const { return bpel_.get(); }

  const Process& process() const { return process_; }
  const Compiled& compiled(const Activity& activity) const { return compiled_[activity.id]; }
  const std::optional<xml::Template>& reply() const { return reply_; }

  // By activity id, the name under which a step's times are kept. Empty if only its message will tell.
  const std::vector<std::string>& operations() const { return operations_; }

  mutable broker::LastCatalog last_catalog;

  // Where its runs and its leases are counted.
  mutable monitor::ExecutionTable::Handle run_series;
  mutable monitor::ExecutionTable::Handle lease_series;

  // Clients choose the names of inline processes freely, so those share one.
  std::string_view counted_name(bool is_inline) const {
    return is_inline ? std::string_view("(inline)") : process_.name;
  }

 private:
  Process process_;
  std::shared_ptr<const bpel::Definitions> definitions_;
  std::vector<const bpel::Operation*> starts_;
  std::shared_ptr<const BpelProgram> bpel_;
  std::vector<Compiled> compiled_;
  std::vector<std::string> operations_;
  std::optional<xml::Template> reply_;
};

}  // namespace qcws::engine
