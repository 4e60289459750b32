#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "broker/broker.h"
#include "engine/program.h"
#include "model/execution.h"
#include "model/plan.h"
#include "net/task.h"
#include "soap/fault.h"
#include "store/async_store.h"
#include "xml/document.h"

namespace qcws::engine {

// One request to run a process.
struct Invocation {
  std::shared_ptr<const Program> program;
  Requirements requirements;          // the client's, which may only tighten the process's
  std::optional<xml::Element> input;  // its document must outlive the run
  soap::Version version = soap::Version::v1_1;
  net::TimePoint received;            // the deadline runs from here
  std::function<bool()> client_gone;  // may be empty

  // The client's headers that every call carries.
  std::vector<xml::Element> soap_headers;  // of the input's document
  net::Headers http_headers;
};

struct Result {
  ExecutionRecord record;
  std::string output;  // a self-contained UTF-8 element; empty if the last step answered with nothing
  std::optional<soap::Fault> fault;
};

// Plans and runs processes.
class Engine {
 public:
  Engine(broker::Broker& broker, store::AsyncStore& store) : broker_(broker), store_(store) {}

  // The best plan as things stand; nothing is reserved. Throws InputError for unusable requirements.
  net::Task<Plan> plan(const Program& program, const Requirements& requested);

  // Ends by the deadline, and leaves a record. Throws InputError for unusable requirements.
  net::Task<Result> invoke(const Invocation& invocation);

 private:
  broker::Broker& broker_;
  store::AsyncStore& store_;
};

}  // namespace qcws::engine
