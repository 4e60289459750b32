#include <gmock/gmock.h>

#include "formats/catalog_reader.h"
#include "formats/process_reader.h"
#include "formats/requirements_reader.h"

namespace qcws::formats {
namespace {

using testing::HasSubstr;
using testing::StartsWith;
using testing::ThrowsMessage;
using Cases = std::map<std::string, std::string>;

Process process_of(const std::string& body, const std::string& name = "p") {
  return parse_process("<process name='" + name + "'>\n" + body + "</process>", "f");
}

// One file with this `time`, in each encoding and spelling.
std::vector<std::string> spellings(const std::string& time) {
  const auto text = [&](const std::string& start, const std::string& newline, const std::string& e_acute) {
    return start + newline + "<class name='c'><provider name='p'>" + newline + "<level name='" + e_acute +
           "' time='" + time + "'/></provider></class></catalog>";
  };
  std::string little = "\xFF\xFE";
  std::string big = "\xFE\xFF";
  for (const char c : text("<catalog>", "\r\n", "\xE9")) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  return {text("<catalog xmlns='urn:qcws:1'>", "\n", "é"),
          text("\xEF\xBB\xBF<catalog>", "\r", "é"),
          little,
          big,
          text("<?xml version='1.0' encoding='windows-1252'?><catalog>", "\r\n", "\xE9"),
          "<q:catalog xmlns:q='urn:qcws:1' xmlns:x='x' x:a='1'><q:documentation>a</q:documentation><x:b/>\n"
          "<q:class name='c'><q:provider name='p'>\n<q:level name='é'\n" +
              std::string(16, ' ') + "time='" + time + "'/></q:provider></q:class></q:catalog>"};
}

TEST(Catalog, ReadsAHugeFileLikeASmallOne) {
  constexpr std::size_t count = 6000;
  std::string start = "<!-- <class> --><q:catalog xmlns:q='urn:qcws:1'>\n";
  for (std::size_t i = 0; i < count; ++i) {
    start += "<q:class name='c" + std::to_string(i) + "'><q:provider name='/>'><level name='l' time='1ms'/>" +
             "<documentation><![CDATA[</q:class>]]></documentation></q:provider></q:class>\n";
  }
  const auto parse = [&](const std::string& last) {
    return parse_catalog(start + last + "</q:catalog>", "f");
  };
  const Catalog catalog = parse("");
  ASSERT_EQ(catalog.classes.size(), count);
  EXPECT_EQ(catalog.classes.back().name, "c5999");
  EXPECT_THAT([&] { parse("<class name='c1'/>"); },
              ThrowsMessage<InputError>(
                  "f:6002:8: the name 'c1' is repeated; the first 'class' with it is on line 3"));
  EXPECT_THAT([&] { parse("<class name='a' name='b'/>"); }, ThrowsMessage<InputError>(StartsWith("f:6002:")));
}

TEST(Catalog, ReadsTheSameInEverySpelling) {
  for (const std::string& bytes : spellings("4 ms")) {
    EXPECT_THAT(parse_catalog(bytes, "f").classes.at(0).providers.at(0).levels,
                testing::ElementsAre(Level{"é", Duration(4000)}));
  }
  for (const std::string& bytes : spellings("-4ms")) {
    const std::string place = bytes.starts_with("<q:") ? "f:4:17" : "f:3:17";
    EXPECT_THAT([&] { parse_catalog(bytes, "f"); },
                ThrowsMessage<InputError>(place + ": time: '-4ms' must not be negative"));
  }
}

TEST(Catalog, RefusesWithAPosition) {
  const Cases cases{{"<clas/>", "f:2:1: unknown element 'clas'; did you mean 'class'?"},
                    {"<class nmae='a'/>", "f:2:8: unknown attribute 'nmae'; did you mean 'name'?"},
                    {"<class/>", "f:2:1: 'class' needs the attribute 'name'"},
                    {"<class name='a'/><class name='a'/>", "f:2:25: the name 'a' is repeated"},
                    {"<class name='a' wsdl='a.wsdl'/>", "f:2:17: wsdl: must be a URL"},
                    {"<registry url='host'/>", "f:2:11: url: 'host' is not a URL"},
                    {"  stray", "f:2:3: 'catalog' cannot hold text"}};
  for (const auto& each : cases) {
    EXPECT_THAT([&] { parse_catalog("<catalog>\n" + each.first + "</catalog>", "f"); },
                ThrowsMessage<InputError>(StartsWith(each.second)));
  }
}

TEST(Process, ReadsEveryConstruct) {
  const Process process = process_of(R"(
    <requirements benefit="0:0 0.2:0.7 1:1"><weights cost="2"/><limit name="energy" max="12"/></requirements>
    <sequence>
      <flow><invoke name="b" class="c" after="c-1"><request><m>{$c-1}</m></request></invoke><invoke name="c-1" class="c"/></flow>
      <invoke class="c"><compensate operation="Undo"><m>{$b}</m></compensate></invoke>
      <switch><case condition="$b" probability="10%"><empty/></case><case condition="1"><empty/></case></switch>
      <while condition="$d/@more" maxIterations="3"><invoke name="d" class="c"/></while>
    </sequence>
    <reply><m>{$d}</m></reply>)");
  const std::vector<Activity>& parts = process.body.children;
  EXPECT_EQ(process.activity_count, 11);
  EXPECT_EQ(process.requirements.weights->benefit, 0);
  EXPECT_EQ(process.requirements.benefit->points.size(), 3);
  EXPECT_THAT(parts.at(0).children.at(0).predecessors, testing::ElementsAre(1));
  EXPECT_EQ(parts.at(1).name, "c-2");
  EXPECT_EQ(parts.at(1).behaviour->compensation->operation, "Undo");
  EXPECT_DOUBLE_EQ(parts.at(2).children.at(2).probability, 0.45);
  EXPECT_EQ(parts.at(3).expected_iterations, 3);
}

TEST(Process, RefusesWithAPosition) {
  const Cases cases{
      {"<requirements maxtime='1s'/><empty/>",
       "f:2:15: unknown attribute 'maxtime'; did you mean 'maxTime'?"},
      {"<empty/><empty/>", "f:2:9: 'process' holds one activity"},
      {"<flow name='a'><empty name='a'/></flow>", "f:2:23: the name 'a' is repeated"},
      {"<flow><empty name='a' after='b'/><empty name='b' after='a'/></flow>",
       "f:2:23: a cycle: a after b after a"},
      {"<flow><empty follows='a'/></flow>", "f:2:14: 'follows' is only for"},
      {"<invoke process='../p'/>", "f:2:9: process: '../p' must be a name"},
      {"<switch><case condition='1' probability='.5'><empty/></case><otherwise "
       "probability='.4'><empty/></otherwise></switch>",
       "f:2:1: the branches' probabilities total 0.9"},
      {"<while condition='$imput' maxIterations='1'><empty/></while>", "f:2:8: unknown variable 'imput'"},
      {"<flow><invoke name='a' class='c'/>\n<invoke class='c'><request><m>{$a}</m></request></invoke></flow>",
       "f:3:19: $a has no value here"},
      {"<empty/><reply><m><n>{$input/p:a}</n></m></reply>", "f:2:19: in the expression"},
      {"<requirements transfer='direct'/>\n<flow><empty/></flow>", "f:3:1: with transfer"}};
  for (const auto& each : cases) {
    EXPECT_THAT([&] { process_of(each.first); }, ThrowsMessage<InputError>(StartsWith(each.second)));
  }
}

TEST(Process, IsCheckedAgainstTheCatalog) {
  const Catalog catalog = parse_catalog("<catalog><class name='stock'/></catalog>", "c");
  EXPECT_THAT([&] { check_against(process_of("<invoke class='stok'/>"), catalog); },
              ThrowsMessage<InputError>("f:2:1: unknown class 'stok'; did you mean 'stock'?"));
  const Process limited = process_of("<requirements><limit name='e' max='1'/></requirements><empty/>");
  EXPECT_THAT([&] { check_against(limited, catalog); },
              ThrowsMessage<InputError>(StartsWith("f:2:1: no level uses 'e'")));
}

TEST(Process, LinksCallees) {
  Cases bodies{{"q", "<invoke name='b' process='r'/>"},
               {"r", "<invoke name='c' class='c'/><reply><m/></reply>"}};
  const auto linked = [&] {
    Process process = process_of("<invoke name='a' process='q'/>");
    link_subprocesses(process, [&](const std::string& name) { return process_of(bodies.at(name), name); });
    return process;
  };
  const Activity inner = linked().body.children.at(0);
  EXPECT_TRUE(inner.behaviour->reply);
  EXPECT_EQ(inner.children.at(0).name, "a/b/c");

  bodies["r"] = "<invoke process='p'/>";
  EXPECT_THAT(linked, ThrowsMessage<InputError>(HasSubstr("p calls q calls r calls p")));

  std::string name = "r";
  for (; name.size() < 20; name += 'r') {
    const std::string call = "<invoke process='" + name + "r'/>";
    bodies[name].assign("<flow>").append(call).append(call).append("</flow>");
  }
  bodies[name] = "<empty/>";
  EXPECT_THAT(linked, ThrowsMessage<InputError>(HasSubstr("too large")));
}

TEST(Requirements, ComeFromAnElementOrAQuery) {
  EXPECT_EQ(parse_requirements("<requirements maxTime='2us'/>").max_time, Duration(2));
  EXPECT_EQ(parse_requirements(NameValuePairs{{"objective", "cost"}}).objective, Objective::cost);
  EXPECT_THROW(parse_requirements(NameValuePairs{{"maxTim", "1s"}}), InputError);
}

}  // namespace
}  // namespace qcws::formats
