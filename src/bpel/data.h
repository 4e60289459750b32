#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "bpel/definitions.h"
#include "bpel/fault.h"
#include "bpel/message.h"
#include "bpel/variables.h"
#include "net/task.h"

namespace qcws::bpel {

// The address of the process itself or of a partner's provider, for a `from` that reads a partner link to
// which nothing was assigned. Empty if there is none.
using AddressOf = std::function<std::string(const PartnerLink& link, bool is_my_role)>;

// The incoming links of an activity, by name.
using LinkStatus = std::map<std::string, bool, std::less<>>;

// The data handling of one process, compiled once for all threads. Pass it the process's own constructs and
// expressions, not copies: it finds their compiled forms by address.
//
// Everything throws Fault, and then has changed nothing. A task ends without suspending unless its work is
// too much for a loop; then a worker does it, up to a limit. Arguments must outlive the task.
class Data {
 public:
  // Throws InputError for what can never run, such as a variable of an unknown message type.
  Data(const Process& process, std::shared_ptr<const Definitions> definitions);

  // Declares a scope's variables and partner links in `variables`, and gives them their initial values.
  net::Task<void> enter(const Scope& scope, Variables& variables, const AddressOf& address_of) const;
  static void declare_counter(Variables& variables, const std::string& name, std::uint32_t count);

  net::Task<void> assign(const Assign& assign, Variables& variables, const AddressOf& address_of) const;
  net::Task<void> validate(const Validate& validate, Variables& variables, const Position& position) const;

  net::Task<bool> condition(const Expression& expression, Variables& variables) const;
  net::Task<bool> join_condition(const Expression& expression, const LinkStatus& links) const;
  net::Task<std::uint32_t> unsigned_integer(const Expression& expression, Variables& variables) const;

  // How long from now, never negative and at most about a century.
  net::Task<Duration> duration(const Expression& expression, Variables& variables) const;
  net::Task<Duration> time_left(const Timing& timing, Variables& variables) const;  // zero if it has neither

  // A message of that type from a variable or from toParts, and into a variable or fromParts.
  Message outgoing(const MessageData& source, const xml::QName& type, Variables& variables,
                   const Position& position) const;
  void incoming(const Message& message, const xml::QName& type, const MessageData& target,
                Variables& variables, const Position& position) const;

  // For the data of faults. `read` wants every part initialized.
  Value read(const std::string& variable, Variables& variables, const Position& position) const;
  Value to_value(const Message& message, const xml::QName& type) const;
  static Value to_value(std::string_view element);
  Message to_message(const Value& value) const;   // of a message type
  static std::string to_xml(const Value& value);  // each part's element in turn, for a fault's detail

  // `data` as a fault variable of that type holds it; unset if it does not fit. A message whose only part is
  // an element also fits that element, and `is_exact` tells the two cases apart.
  std::optional<Value> fit(const Value& data, const Type& type) const;
  static bool is_exact(const Value& data, const Type& type);

  struct Compiled;

 private:
  std::shared_ptr<const Compiled> compiled_;
};

}  // namespace qcws::bpel
