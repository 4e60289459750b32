#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "net/message.h"
#include "xml/document.h"

namespace qcws::api {

// Which of a client's headers go on to providers. It starts with WS-Coordination's and W3C Trace Context's.
class PassedHeaders {
 public:
  PassedHeaders();

  // Each adds one name, or forgets all so far if that is `none`. They throw std::invalid_argument.
  void choose_soap(std::string_view name);  // {namespace}name or {namespace}*
  void choose_http(std::string_view name);

  void warn_of_withheld() const;

  bool includes(xml::Element soap_header) const;
  bool includes(std::string_view http_name) const;

 private:
  std::vector<xml::QName> soap_;
  std::vector<std::string> http_;
  std::vector<std::string> withheld_;  // chosen, but never passed on
};

// Whether a header of a provider's answer may go back to the client. Those about the provider's own
// connection, host and sessions would mislead it.
bool is_end_to_end(std::string_view http_name);

}  // namespace qcws::api
