#pragma once

#include <string_view>

#include "net/message.h"

namespace qcws::api {

// One of the console's embedded files, or 304 if the client has it already. Throws HttpError for an unknown
// name. The first call compresses them all, so make it on a worker.
net::Response console_file(const net::Request& request, std::string_view name);

}  // namespace qcws::api
