#pragma once

#include "engine/engine.h"

namespace qcws::engine {

// Engine::invoke for a BPEL process, which runs in a task of its own so that it can outlast its answer.
net::Task<Result> invoke_bpel(broker::Broker& broker, store::AsyncStore& store, const RunLimits& limits,
                              const Invocation& invocation);

}  // namespace qcws::engine
