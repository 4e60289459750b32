// Catalogs, processes in the short form and in BPEL, requirements, units, templates and XPath names. How the
// input begins chooses the reader. With no base folder, none opens a file.

#include "formats/catalog_reader.h"
#include "formats/process_reader.h"
#include "formats/requirements_reader.h"
#include "fuzz/targets.h"
#include "xml/template.h"

namespace qcws::fuzz {
namespace {

void read_units(std::string_view text) {
  Duration duration{};
  if (accepts<std::invalid_argument>([&] { duration = parse_duration(text); }))
    require(parse_duration(format_duration(duration)) == duration, "a duration reads back");
  Amount amount = 0;
  if (accepts<std::invalid_argument>([&] { amount = parse_amount(text); }))
    require(parse_amount(format_amount(amount)) == amount, "an amount reads back");
  accepts<std::invalid_argument>([&] { parse_probability(text); });
  accepts<std::invalid_argument>([&] { parse_number(text); });
  accepts<std::invalid_argument>([&] { parse_count(text); });
}

void read_process_calling_itself(std::string_view input) {
  Process process = formats::parse_process(input, "process.xml");
  Process callee = process;
  formats::link_subprocesses(process, [&](const std::string&) { return callee; });
}

void render_template(std::string_view input) {
  static const xml::Document message =
      xml::Document::parse("<m><a b='&lt;'>1</a><a xmlns='urn:a'>&amp;</a></m>");
  std::string rendered;
  const bool is_rendered = accepts<InputError>([&] {
    rendered = xml::Template(MessageTemplate{.xml = std::string(input)}).render({{"input", message.root()}});
  });
  if (is_rendered) xml::Document::parse(rendered);
}

}  // namespace

void fuzz_readers(std::string_view input) {
  if (!input.starts_with('<')) {
    read_units(input);
    accepts<InputError>([&] { xml::XPath({.text = std::string(input), .namespaces = {{"p", "urn:p"}}}); });
  } else if (input.starts_with("<request")) {
    render_template(input);
  } else if (input.starts_with("<requirements")) {
    accepts<InputError>([&] { formats::parse_requirements(input); });
  } else if (input.find("<catalog") != std::string_view::npos) {
    accepts<InputError>([&] { formats::parse_catalog(input, "catalog.xml"); });
  } else {
    accepts<InputError>([&] { read_process_calling_itself(input); });
  }
}

}  // namespace qcws::fuzz
