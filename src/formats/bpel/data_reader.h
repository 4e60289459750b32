#pragma once

#include <optional>
#include <string_view>

#include "formats/bpel/context.h"

// The parts of a BPEL file that name variables and messages.
namespace qcws::formats {

// By whichever of these attributes `node` has. Refuses two.
std::optional<bpel::Type> read_type(const xml::Node& node, std::string_view message, std::string_view element,
                                    std::string_view schema_type = {});

// These also declare it in the innermost scope.
bpel::Variable read_variable(const xml::Node& node, BpelContext& context);
bpel::PartnerLink read_partner_link(const xml::Node& node, const std::string& partner, BpelContext& context);

bpel::Assign read_assign(const xml::Node& node, BpelContext& context);
bpel::Validate read_validate(const xml::Node& node, BpelContext& context);
bpel::Invoke read_invoke_messages(const xml::Node& node, BpelContext& context);
bpel::Receive read_receive(const xml::Node& node, BpelContext& context);  // or an `onMessage`
bpel::Reply read_reply(const xml::Node& node, BpelContext& context);
bpel::Timing read_timing(const xml::Node& node, BpelContext& context);

// Notes an extension that would do something, unless the process says that it may be ignored.
void note_active_extension(const xml::Node& node, BpelContext& context);

}  // namespace qcws::formats
