// The plain parser and the scanner against libxml2, and the encodings. The input is a document.

#include "fuzz/targets.h"
#include "xml/document.h"
#include "xml/encoding.h"
#include "xml/escape.h"
#include "xml/scanner.h"
#include "xml/split.h"

namespace qcws::fuzz {
namespace {

void describe(xml::Element element, std::string& out) {
  out.append("(").append(element.namespace_uri()).append("|").append(element.local_name());
  for (const xml::Attribute& attribute : element.attributes())
    out += "|" + attribute.name.namespace_uri + "|" + attribute.name.local_name + "=" + attribute.value;
  out += "|" + element.own_text();
  for (const xml::Element child : element.children()) describe(child, out);
  out += ")";
}

std::string description(const xml::Document& document) {
  std::string out;
  describe(document.root(), out);
  return out;
}

void compare_parsers(std::string_view input) {
  xml::Document ours;
  xml::Document judged;
  const bool is_taken = accepts<InputError>([&] { ours = xml::Document::parse(input); });
  const bool is_valid = accepts<InputError>([&] { judged = xml::Document::parse_editable(input); });
  require(is_taken == is_valid, "the plain parser takes only what libxml2 takes");
  if (!is_valid) return;
  const std::string written = xml::serialize(ours.root());
  require(description(ours) == description(judged), "both parsers build the same tree");
  require(written == xml::serialize(judged.root()), "both trees are written alike");
  require(description(xml::Document::parse(written)) == description(ours), "a tree reads back as written");
}

void compare_scans(std::string_view text) {
  xml::TagScanner stepping(text);
  for (xml::Tag tag; stepping.next(tag);) {
    require(tag.begin < tag.end && tag.end <= text.size(), "a tag lies within the text");
    while (xml::take_attribute(tag.attributes)) {
    }
  }
  xml::TagScanner skipping(text);
  skipping.skip_rest();
  require(stepping.is_complete() == skipping.is_complete(), "skipping judges as stepping does");
  for (const std::size_t offset : xml::find_cuts(text, 16).offsets)
    require(offset <= text.size(), "a cut lies within the text");
}

void transcribe(std::string_view input, std::string_view charset) {
  accepts<InputError>([&] {
    const xml::Transcript transcript(input, charset);
    require(transcript.source_offset(0) <= input.size(), "the start maps into the bytes");
    require(transcript.source_offset(transcript.text().size()) <= input.size(),
            "the end maps into the bytes");
    xml::position_at(transcript.text(), transcript.text().size(), "input");
  });
}

}  // namespace

void fuzz_xml(std::string_view input) {
  compare_parsers(input);
  compare_scans(input);
  for (const char* charset : {"", "iso-8859-1", "utf-16"}) transcribe(input, charset);
  // Whatever the bytes, these are well-formed.
  xml::Document::parse("<a b='" + xml::escape_attribute(input) + "'>" + xml::escape_text(input) + "</a>");
}

}  // namespace qcws::fuzz
