#pragma once

// Typed messages through gSOAP's generated serializers, in memory. `Message` is a class from <soapH.h>.
// Each thread reuses one gSOAP context, and no call suspends, so coroutines may use these freely.

#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>

#include "xml/document.h"

struct soap;

namespace qcws::soap {

// Local names of a payload's children. gSOAP sees them as empty, and the caller reads them from the tree.
using OpaqueChildren = std::initializer_list<std::string_view>;

namespace detail {
using Serializer = std::function<bool(::soap*)>;  // false on failure
void read(xml::Element payload, OpaqueChildren opaque, const Serializer& serializer);
void read_known(xml::Element payload, const Serializer& serializer);
std::string write(const Serializer& serializer);

template <typename Message>
Serializer reader_into(Message& message) {
  return [&message](::soap* context) {
    message.soap_default(context);
    return message.soap_in(context, nullptr, nullptr) != nullptr;
  };
}
}  // namespace detail

// One self-contained UTF-8 element, which declares no default namespace.
template <typename Message>
std::string encode(const Message& message) {
  return detail::write([&](::soap* context) { return message.soap_put(context, nullptr, "") == 0; });
}

// Reads the children of `payload`, whose own name the caller has checked. A child with xsi:nil counts as left
// out. Throws FaultError (BadRequest), naming the element, for what the contract does not allow.
// gSOAP lets two things pass: children out of order, and elements inside a string, which it reads as text.
template <typename Message>
Message decode(xml::Element payload, OpaqueChildren opaque = {}) {
  Message message;
  detail::read(payload, opaque, detail::reader_into(message));
  return message;
}

// For a contract that is part of a larger one. Reads attributes too, passes over all that the contract does
// not name, and leaves empty what is missing. Throws FaultError (BadRequest).
template <typename Message>
Message decode_known(xml::Element payload) {
  Message message;
  detail::read_known(payload, detail::reader_into(message));
  return message;
}

// gSOAP writes strings unchecked. Pass any that did not come out of XML through this, which turns invalid
// UTF-8 and characters that XML cannot hold into U+FFFD.
std::string writable_text(std::string_view text);

}  // namespace qcws::soap
