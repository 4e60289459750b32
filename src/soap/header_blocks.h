#pragma once

// SOAP headers that the broker passes on or answers.

#include <string>

#include "soap/envelope.h"

namespace qcws::soap {

// A header as a self-contained element for an envelope of version `to`, with the same meaning.
std::string translate_header(xml::Element header, Version from, Version to);

// Whether it is a WS-Addressing header that the broker can honour: it answers only on the same connection.
bool is_supported_addressing(xml::Element header);

// If the request used WS-Addressing, gives the answer an Action and a RelatesTo.
void address_answer(net::Response& answer, const Envelope& request);

}  // namespace qcws::soap
