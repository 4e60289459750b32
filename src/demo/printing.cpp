#include "demo/printing.h"

#include <algorithm>

#include <fmt/core.h>

#include "demo/client.h"
#include "formats/table.h"
#include "model/units.h"

namespace qcws::demo {
namespace {

using formats::Table;
constexpr std::string_view indent = "  ";
constexpr Table::Align right = Table::Align::right;

std::string text(xml::Element parent, std::string_view name) {
  return child(parent, name).text();
}

std::string milliseconds(xml::Element parent, std::string_view name) {
  return fmt::format("{:.0f} ms", parse_number(text(parent, name)));
}

std::string cost(xml::Element parent) {
  return fmt::format("{:.3f}", parse_number(text(parent, "cost")));
}

// Fills as the deadline is used up.
std::string gauge(xml::Element execution) {
  constexpr int width = 30;
  const double share =
      parse_number(text(execution, "actualTimeMs")) / parse_number(text(execution, "maxTimeMs"));
  const int filled = std::min(width, static_cast<int>(share * width));
  return fmt::format("[{:#<{}}{:.<{}}] {:.0f}% of the deadline", "", filled, "", width - filled, share * 100);
}

}  // namespace

std::string describe_levels(xml::Element get_qos_response) {
  Table table({{"class"}, {"provider"}, {"level"}, {"time", right}, {"cost", right}, {"source"}});
  for (const xml::Element level : get_qos_response.children()) {
    if (level.local_name() != "level") continue;
    const xml::Element declared = child(level, "declared");
    table.add_row({text(level, "serviceClass"), text(level, "provider"), text(level, "level"),
                   milliseconds(declared, "timeMs"), cost(declared), text(level, "source")});
  }
  return table.render(indent);
}

std::string describe_execution(xml::Element execution) {
  Table table(
      {{"step"}, {"provider"}, {"level"}, {"planned", right}, {"actual", right}, {"cost", right}, {""}});
  for (const xml::Element call : execution.children()) {
    if (call.local_name() != "call") continue;
    const std::string purpose = text(call, "purpose");
    table.add_row({text(call, "step"), text(call, "provider"), text(call, "level"),
                   milliseconds(call, "plannedTimeMs"), milliseconds(call, "actualTimeMs"), cost(call),
                   purpose == "planned" ? "" : purpose});
  }
  table.add_row({"total", "", "", milliseconds(execution, "plannedTimeMs"),
                 milliseconds(execution, "actualTimeMs"), cost(execution)});
  return fmt::format("{}\n{}{}\n", table.render(indent), indent, gauge(execution));
}

std::string describe_refusal(xml::Element no_plan) {
  std::string lines = fmt::format("{}Refused with a NoPlan fault, before any provider was called.\n", indent);
  for (const xml::Element conflict : no_plan.children()) {
    if (!child(conflict, "nearest")) continue;
    lines += fmt::format("{}It says that {} {} cannot be met, and that {} would work.\n", indent,
                         text(conflict, "limit"), text(conflict, "requested"), text(conflict, "nearest"));
  }
  return lines;
}

std::string describe_fields(xml::Element message) {
  std::string line;
  for (const xml::Element field : message.children()) {
    line += fmt::format("{}{}: {}", line.empty() ? "" : "; ", field.local_name(), field.text());
  }
  return formats::printable(line);
}

}  // namespace qcws::demo
