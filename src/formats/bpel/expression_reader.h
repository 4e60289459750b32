#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "formats/bpel/context.h"

// A faulty expression is a warning, since BPEL makes it a fault that a running process may catch.
namespace qcws::formats {

// The text of `holder`.
Expression read_expression(const xml::Node& holder, BpelContext& context);

// The attribute (BPEL4WS 1.1) or the child (WS-BPEL 2.0) of that name.
std::optional<Expression> find_expression(const xml::Node& node, std::string_view name, BpelContext& context);
Expression require_expression(const xml::Node& node, std::string_view name, BpelContext& context);

// Its value as a string, if it depends on nothing.
std::optional<std::string> constant_value(const Expression& expression);

}  // namespace qcws::formats
