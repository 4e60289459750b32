#include <thread>

#include <gmock/gmock.h>

#include "model/limits.h"
#include "xml/escape.h"
#include "xml/template.h"

namespace qcws::xml {
namespace {

using testing::HasSubstr;
using testing::StartsWith;
using testing::ThrowsMessage;

TEST(Document, RefusesWithAPosition) {
  std::string deep;
  for (int i = 0; i <= work_limits.max_depth; ++i) deep += "<a>";
  const std::map<std::string, std::string> cases{
      {"", "m:1:1: not well-formed"},
      {"\n<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", "m:2:1: a DOCTYPE"},
      {"<a>\r\n é<p:b/></a>", "m:2:3: not well-formed"},
      {"<a><b></a>", "m:1:7: not well-formed"},
      {"<a x='1' x='2'/>", "m:1:1: not well-formed"},
      {"<a/><a/>", "m:1:5: not well-formed"},
      {"<a>\xE9</a>", "m:1:4: byte 0xE9 is not valid UTF-8"},
      {"<?xml version='1.0' encoding='odd'?><a/>", "m:1:1: unknown encoding"},
      {deep, "m:1:601: elements are nested"}};
  testing::internal::CaptureStderr();
  for (const auto& each : cases) {
    EXPECT_THAT([&] { Document::parse(each.first, "m"); },
                ThrowsMessage<InputError>(StartsWith(each.second)));
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

TEST(Document, TakesTheCharsetOverTheDeclarationButNotOverABom) {
  EXPECT_EQ(
      Document::parse("<?xml version='1.0' encoding='UTF-8'?><a>\x80</a>", "m", "windows-1252").root().text(),
      "€");
  EXPECT_EQ(Document::parse("\xEF\xBB\xBF<a>€</a>", "m", "windows-1252").root().text(), "€");
}

TEST(Document, SerializesWithEveryNamespaceInScope) {
  const Document document =
      Document::parse("<a xmlns='d' xmlns:p='u&amp;v'><b t='p:x'><![CDATA[<]]></b></a>");
  const Element inner = document.root().child("d", "b");
  EXPECT_EQ(serialize(inner), R"(<b xmlns="d" xmlns:p="u&amp;v" t="p:x">&lt;</b>)");
  EXPECT_EQ(inner.resolve("p:x"), (QName{"u&v", "x"}));
  EXPECT_FALSE(inner.resolve("q:x"));
}

TEST(Escape, KeepsTextAsText) {
  const std::string text = "<&>\"'\t\r\n]]>é";
  const Document document =
      Document::parse("<a b='" + escape_attribute(text) + "'>" + escape_text(text) + "</a>");
  EXPECT_EQ(document.root().text(), text);
  EXPECT_EQ(document.root().attribute("b"), text);
  EXPECT_EQ(escape_text("a\x01\xFF"), "a\uFFFD\uFFFD");
}

constexpr std::string_view order = "<r xmlns:z='urn:o'><z:n>19.99</z:n><s k='1'>&lt;\"</s></r>";

XPath xpath(const std::string& text) {
  return XPath(Expression{text, {{"o", "urn:o"}}, {"f", 1, 2}});
}

TEST(XPath, Evaluates) {
  const Document input = Document::parse(order);
  const std::map<std::string, std::string> cases{
      {"$input/o:n * 3", "59.97"},
      {"12345678901", "12345678901"},
      {"concat('#', 12345678900 + 1)", "#12345678901"},
      {"1 div 0", "Infinity"},
      {"count($input/child::*[@k and . != '$x'] | $skipped/..)", "1"},
      {"$input//s/text() or false()", "true"}};
  for (const auto& [text, value] : cases)
    EXPECT_EQ(xpath(text).to_string({{"input", input.root()}}), value) << text;
  EXPECT_THAT(xpath("$a + $b-c/x[. = '$d'] + $a").variables(), testing::ElementsAre("a", "b-c"));
}

TEST(XPath, RefusesWhenCompiled) {
  const std::map<std::string, std::string> cases{
      {"$a/p:b", "prefix 'p'"},      {"conact(1, 2)", "did you mean 'concat'"},
      {"not(1, 2)", "2 arguments"},  {"input/a", "start at a variable"},
      {"/a", "start at a variable"}, {"1 +", "f:1:2: "}};
  for (const auto& each : cases) {
    EXPECT_THAT([&] { xpath(each.first); }, ThrowsMessage<InputError>(HasSubstr(each.second)));
  }
}

TEST(XPath, ServesManyThreads) {
  const XPath doubled = xpath("string($input * 2)");
  std::vector<std::jthread> threads(4);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      for (int i = 0; i < 300; ++i) {
        const Document input = Document::parse("<a>" + std::to_string(i) + "</a>");
        EXPECT_EQ(doubled.to_string({{"input", input.root()}}), std::to_string(2 * i));
      }
    });
  }
}

std::string render(const std::string& source) {
  const Document input = Document::parse(order);
  return Template(MessageTemplate{source, {}}).render({{"input", input.root()}});
}

TEST(Template, InsertsValuesAsText) {
  EXPECT_EQ(render("<request><m a='{$input/s}'>{{{$input/s}}} {'}'}</m></request>"),
            R"(<m a="&lt;&quot;">{&lt;"} }</m>)");
  EXPECT_THROW(render("<request><m>{$input</m></request>"), InputError);
  EXPECT_THROW(render("<request><copy select='$input/*'/></request>"), InputError);
}

TEST(Template, SendsTheSameHoweverTheFileSpellsItsNamespace) {
  for (const char* source :
       {"<request><m><copy select='$input/s/@k'/></m></request>",
        "<request xmlns='urn:qcws:1'><m><copy select='$input/s/@k'/></m></request>",
        "<q:request xmlns:q='urn:qcws:1'><q:m><q:copy select='$input/s/@k'/></q:m></q:request>"}) {
    EXPECT_EQ(render(source), "<m>1</m>");
  }
}

TEST(Template, KeepsTheNamespaceOfWhatItCopies) {
  const Document sent = Document::parse(
      render("<request xmlns:q='urn:qcws:1'><m xmlns='urn:m'><q:copy select='$input/*'/></m></request>"));
  EXPECT_TRUE(sent.root().is("urn:m", "m"));
  EXPECT_TRUE(sent.root().child("urn:o", "n"));
  EXPECT_TRUE(sent.root().child("", "s"));
}

}  // namespace
}  // namespace qcws::xml
