#include <boost/json/parse.hpp>
#include <gmock/gmock.h>
#include <libxml/parser.h>
#include <libxml/xmlschemas.h>

#include "formats/catalog_reader.h"
#include "formats/plan_writer.h"
#include "formats/process_reader.h"
#include "formats/table.h"
#include "select/planner.h"
#include "xml/document.h"
#include "xml/file.h"

namespace qcws::formats {
namespace {

const std::filesystem::path source_dir = QCWS_SOURCE_DIR;

bool fits_its_schema(const std::string& text) {
  const xml::Document document = xml::Document::parse(text);
  const auto path = source_dir / "wsdl" / (std::string(document.root().local_name()) + ".xsd");
  xmlSchemaParserCtxt* parser = xmlSchemaNewParserCtxt(path.c_str());
  xmlSchema* schema = xmlSchemaParse(parser);
  EXPECT_NE(schema, nullptr);
  xmlSchemaValidCtxt* validator = xmlSchemaNewValidCtxt(schema);
  const bool fits = xmlSchemaValidateDoc(validator, document.root().native()->doc) == 0;
  xmlSchemaFreeValidCtxt(validator);
  xmlSchemaFree(schema);
  xmlSchemaFreeParserCtxt(parser);
  return fits;
}

TEST(Samples, AreValid) {
  int count = 0;
  for (const char* folder : {"tests/cases", "config/examples"}) {
    for (const auto& entry : std::filesystem::recursive_directory_iterator(source_dir / folder)) {
      if (entry.path().extension() != ".xml") continue;
      const std::string text = xml::read_file(entry.path());
      const std::string root(xml::Document::parse(text).root().local_name());
      if (root != "catalog" && root != "process") continue;
      EXPECT_TRUE(fits_its_schema(text)) << entry.path();
      if (root == "process")
        check_against(read_process(entry.path()), read_catalog(entry.path().parent_path() / "catalog.xml"));
      ++count;
    }
  }
  EXPECT_GE(count, 32);
}

TEST(Schemas, RefuseBadFiles) {
  for (const std::string body :
       {"<class/>", "<class name='a'/><class name='a'/>", "<link from='a' to='b' time='4'/>"}) {
    EXPECT_FALSE(fits_its_schema("<catalog xmlns='urn:qcws:1'>" + body + "</catalog>")) << body;
  }
  for (const std::string body :
       {"<empty/><empty/>", "<invoke clas='a'/>", "<requirements minReliability='2'/><empty/>"}) {
    EXPECT_FALSE(fits_its_schema("<process name='p' xmlns='urn:qcws:1'>" + body + "</process>")) << body;
  }
}

Plan plan_for(const std::string& name) {
  const auto folder = source_dir / "tests/cases" / name;
  const Process process = read_process(folder / "process.xml");
  return select::find_plan(process.body, process.requirements, read_catalog(folder / "catalog.xml"));
}

TEST(Samples, GiveTheExpectedPlans) {
  for (const auto& entry : std::filesystem::directory_iterator(source_dir / "tests/cases")) {
    if (!entry.is_directory()) continue;
    const std::string name = entry.path().filename();
    SCOPED_TRACE(name);
    const Plan plan = plan_for(name);
    const auto actual = boost::json::parse(plan_as_json(plan, SolveTime(3.1)));
    const auto expected =
        boost::json::parse(xml::read_file(source_dir / "tests/cases" / name / "expected.json"));
    ASSERT_TRUE(actual.at("status") == expected.at("status"));
    if (!plan.found()) continue;
    for (const char* key : {"score", "time_ms", "cost"}) {
      EXPECT_NEAR(actual.at(key).to_number<double>(), expected.at(key).to_number<double>(), 1e-9) << key;
    }
    EXPECT_EQ(actual.at("steps").as_array().size(), expected.at("steps").as_object().size());
    for (const PlannedStep& step : plan.steps) {
      EXPECT_EQ(step.provider + "/" + step.level, expected.at("steps").at(step.name).as_string().c_str());
    }
  }
}

TEST(Writers, ShowAPlanOrWhyThereIsNone) {
  EXPECT_THAT(plan_as_json(plan_for("paper"), {}), testing::HasSubstr("\"time_ms\": 61,"));
  EXPECT_THAT(plan_as_table(plan_for("paper"), {}), testing::ContainsRegex("total +61ms +83"));
  EXPECT_THAT(plan_as_table(plan_for("paper-infeasible"), {}), testing::ContainsRegex("maxTime +22ms"));
}

TEST(Table, AlignsCharactersAndEscapesControls) {
  Table table({{"name"}, {"n", Table::Align::right}});
  table.add_row({"é", "\x1B"});
  EXPECT_EQ(table.render(), "name     n\né     \\x1B\n");
}

}  // namespace
}  // namespace qcws::formats
