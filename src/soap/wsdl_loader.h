#pragma once

#include <functional>
#include <string>

#include "net/url.h"
#include "soap/wsdl.h"

namespace qcws::soap {

// Gives the URL to ask, with its guard. Throws InputError for one that may not be asked.
using UrlCheck = std::function<net::Url(const net::Url&)>;

// As load_document, for a location that a client chose: it reads no file, and checks each redirect too.
net::Task<InterfaceDocument> load_checked_document(std::string location, UrlCheck check);

}  // namespace qcws::soap
