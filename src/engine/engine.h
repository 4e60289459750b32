#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "broker/broker.h"
#include "broker/journal.h"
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
  bool is_inline = false;             // the program came with the request
  Requirements requirements;          // the client's, which may only tighten the process's
  std::optional<xml::Element> input;  // its document must outlive the run
  soap::Version version = soap::Version::v1_1;
  net::TimePoint received;            // the deadline runs from here
  std::function<bool()> client_gone;  // may be empty

  // The client's headers that every call carries.
  std::vector<xml::Element> soap_headers;  // of the input's document
  net::Headers http_headers;

  // For BPEL: `input` is the Body's first element, and the others are its siblings.
  const bpel::Operation* operation = nullptr;  // one of Program::starts()
  std::vector<xml::Element> request_headers;   // all of them, since some may be parts
  std::string own_address;                     // where the client reached the process

  std::string caller;  // who signed in
  net::TraceId trace_id;
  std::shared_ptr<broker::Journal> journal;  // null if nothing is durable
};

struct Result {
  ExecutionRecord record;
  std::string output;  // the Body's self-contained UTF-8 elements; may be empty
  std::optional<soap::Fault> fault;
  std::string headers;      // the parts that a BPEL process's binding puts there
  bool is_one_way = false;  // the request was accepted, and there is no answer
};

// What stops a BPEL process that would never end.
struct RunLimits {
  std::size_t max_rounds = 100'000;  // of all its loops and alarms together
  std::size_t max_calls = 10'000;
  Duration time = std::chrono::minutes(10);  // if it has no deadline
};

// Plans and runs processes.
class Engine {
 public:
  Engine(broker::Broker& broker, store::AsyncStore& store, const RunLimits& limits)
      : broker_(broker), store_(store), limits_(limits) {}

  // The best plan as things stand; nothing is reserved. Throws InputError for unusable requirements.
  net::Task<Plan> plan(const Program& program, const Requirements& requested);

  // Ends by the deadline, and leaves a record. Throws InputError for unusable requirements. A BPEL process
  // may run on after its answer, and then needs nothing of `invocation` any more.
  net::Task<Result> invoke(const Invocation& invocation);

 private:
  net::Task<Result> invoke_short_form(const Invocation& invocation);

  broker::Broker& broker_;
  store::AsyncStore& store_;
  RunLimits limits_;
};

}  // namespace qcws::engine
