#include "xml/plain_parser.h"

#include <algorithm>
#include <array>
#include <random>

#include <gtest/gtest.h>

#include "xml/document.h"
#include "xml/libxml.h"

namespace qcws::xml {
namespace {

constexpr std::array plain_samples = {
    R"(<?xml version="1.0" encoding="UTF-8"?> <s:E xmlns:s="urn:s"><s:B><a xmlns="urn:a">x</a></s:B></s:E>)",
    R"(<a p:b='1 "2"' c="" xmlns:p="urn:p&amp;q" xmlns="urn:d"><p:c xmlns:p="urn:o" p:d="&lt;"/><e xmlns=""/></a>)",
    "<a>1 &lt; 2 &amp;&amp; 'b' ]] &gt;\r\n\t<b.c-d_1 /> <e></e>tail</a>\n"};

bool is_plain_xml(const std::string& text) {
  xmlDoc* document = parse_plain(text);
  if (document != nullptr) free_document(document);
  return document != nullptr;
}

// Serializing alone would not show which namespace each name got.
std::string described(Element element) {
  std::string text = serialize(element) + "|" + std::string(element.namespace_uri()) + "|" + element.text();
  for (const Attribute& attribute : element.attributes()) text += "|" + attribute.name.namespace_uri;
  for (const Element child : element.children()) text += "(" + described(child) + ")";
  return text;
}

void expect_what_libxml_reads(const std::string& text) {
  SCOPED_TRACE(text);
  const Document judged = Document::parse(text + "<!-- a comment is not plain -->");
  EXPECT_EQ(described(Document::parse(text).root()), described(judged.root()));
}

TEST(PlainParser, TakesOrdinaryMessages) {
  for (const std::string text : plain_samples) EXPECT_TRUE(is_plain_xml(text)) << text;
  EXPECT_TRUE(is_plain_xml("<a b='Zürich'>東京 ｡</a>"));
  expect_what_libxml_reads("<a b='Zürich'>東京 ｡</a>");
  EXPECT_THROW(Document::parse("<a>\xEF\xBF\xBF</a>"), InputError);
}

TEST(PlainParser, AgreesWithLibxmlOnWhateverItTakes) {
  constexpr std::array pieces = {"<",
                                 ">",
                                 "/",
                                 "=",
                                 "\"",
                                 "'",
                                 "&",
                                 ";",
                                 ":",
                                 " ",
                                 "\r",
                                 "\n",
                                 "\t",
                                 "\x01",
                                 "]]>",
                                 "-",
                                 "1",
                                 "a",
                                 "p:",
                                 "xml",
                                 "xmlns",
                                 "&amp;",
                                 "&#65;",
                                 "<a>",
                                 "</a>",
                                 "<a/>",
                                 " c='2'",
                                 " p:c='3'",
                                 " xmlns=''",
                                 " xmlns:p=''",
                                 " xmlns:p='urn:d'",
                                 "<?",
                                 "<!",
                                 " xmlns:xml='urn:x'",
                                 " xmlns:x='http://www.w3.org/2000/xmlns/'",
                                 ""};
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  int taken = 0;
  for (int round = 0; round < 100'000 && !HasFailure(); ++round) {
    std::string text = plain_samples.at(random() % plain_samples.size());
    for (auto edits = random() % 4; edits > 0; --edits) {
      const std::size_t place = random() % text.size();
      const std::size_t length = random() % 3;
      text.replace(place, length, pieces.at(random() % pieces.size()));
    }
    if (!is_plain_xml(text) || std::ranges::count(plain_samples, text) > 0) continue;
    ++taken;
    expect_what_libxml_reads(text);
  }
  EXPECT_GT(taken, 2000);
}

}  // namespace
}  // namespace qcws::xml
