#include "soap/wsdl.h"

#include <gmock/gmock.h>

#include "net/server.h"

namespace qcws::soap {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;
using Files = std::map<std::string, std::string>;

// `content` starts on line 2.
std::string definitions(const std::string& content) {
  return "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/' targetNamespace='urn:t' xmlns:t='urn:t' "
         "xmlns:s='http://schemas.xmlsoap.org/wsdl/soap/' "
         "xmlns:s12='http://schemas.xmlsoap.org/wsdl/soap12/' "
         "xmlns:x='http://www.w3.org/2001/XMLSchema' xmlns:e='urn:e'>\n" +
         content + "</definitions>";
}

std::string schema(const std::string& content) {
  return "<schema xmlns='http://www.w3.org/2001/XMLSchema'>" + content + "</schema>";
}

const char* const port_type = R"(
  <message name='In'><part name='token' element='e:Token'/><part name='order' element='e:Order'/></message>
  <message name='None'/>
  <portType name='Shop'>
    <operation name='Buy'><input message='t:In'/><output message='t:None'/></operation>
    <operation name='Ping'><input message='t:None'/></operation>
  </portType>)";

std::string binding(const std::string& extension, const std::string& operations) {
  return "<binding name='B' type='t:Shop'>" + extension + operations + "</binding>";
}

std::string buy_binding(const std::string& input = "<s:body parts='order'/>") {
  return binding("<s:binding/>", "<operation name='Buy'><s:operation soapAction='buy'/><input>" + input +
                                     "</input></operation>");
}

net::Task<InterfaceDocument> load_from(const Files& files, std::string location) {
  if (!files.contains(location)) throw InputError(location + ": not found");
  InterfaceDocument document;
  document.bytes = files.at(location);
  document.location = location;
  co_return document;
}

Interface read_files(const std::string& location, const Files& files) {
  const Loader load = [&files](std::string wanted) { return load_from(files, std::move(wanted)); };
  return net::run_blocking(read_interface(location, {"catalog.xml", 3, 5}, load));
}

Interface read_text(const std::string& content) {
  return read_files("a.wsdl", {{"a.wsdl", definitions(content)}});
}

template <typename Read>
std::string error_of(const Read& read) {
  try {
    read();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

std::string error_in(const std::string& content) {
  return error_of([&] { read_text(content); });
}

TEST(Wsdl, MergesTheBindingsOfBothVersions) {
  const Interface interface = read_text(port_type + buy_binding() + binding("<s12:binding/>", R"(
      <operation name='Buy'><s12:operation soapAction='buy12'/><input><s12:body parts='order'/></input></operation>
      <operation name='Ping'><input><s12:body/></input></operation>)"));

  ASSERT_EQ(interface.operations.size(), 2U);
  const Operation& buy = interface.operations[0];
  EXPECT_EQ(interface.find_by_name("Buy"), &buy);
  EXPECT_EQ(interface.find_by_request("urn:e", "Order"), &buy);
  EXPECT_EQ(interface.find_by_request("urn:t", "Order"), nullptr);
  EXPECT_EQ(interface.find_by_name("Sell"), nullptr);
  EXPECT_FALSE(buy.one_way);
  EXPECT_EQ(buy.binding(Version::v1_1).action, "buy");
  EXPECT_EQ(buy.binding(Version::v1_2).action, "buy12");

  const Operation& ping = interface.operations[1];
  EXPECT_TRUE(ping.one_way);
  EXPECT_FALSE(ping.request);
  EXPECT_EQ(ping.binding(Version::v1_1), (Binding{Version::v1_2, ""}));
}

TEST(Wsdl, APartInTheHeaderIsNotTheRequest) {
  EXPECT_TRUE(read_text(port_type + buy_binding("<s:header message='t:In' part='token'/><s:body/>"))
                  .find_by_request("urn:e", "Order"));
  EXPECT_TRUE(read_text(port_type + buy_binding("<s:body/>")).find_by_request("urn:e", "Token"));
}

TEST(Wsdl, AnRpcRequestIsNamedAfterItsOperation) {
  const Interface interface = read_text(port_type + binding("<s:binding style='rpc'/>", R"(
      <operation name='Buy'><input><s:body namespace='urn:rpc'/></input></operation>
      <operation name='Ping'><s:operation style='document'/><input><s:body/></input></operation>)"));
  EXPECT_EQ(interface.operations.at(0).style, Style::rpc);
  EXPECT_EQ(interface.operations.at(0).request, (xml::QName{"urn:rpc", "Buy"}));
  EXPECT_EQ(interface.operations.at(1).style, Style::document);
}

TEST(Wsdl, IgnoresBindingsThatAreNotSoapOverHttp) {
  const std::string buy = "<operation name='Buy'><input/></operation>";
  const Interface interface =
      read_text(port_type + binding("<h:binding xmlns:h='http://schemas.xmlsoap.org/wsdl/http/'/>", buy) +
                binding("<s:binding transport='http://www.w3.org/2010/soapjms/'/>", buy) + buy_binding());
  ASSERT_EQ(interface.operations.size(), 1U);
  EXPECT_THAT(interface.operations[0].bindings, ElementsAre(Binding{Version::v1_1, "buy"}));
}

TEST(Wsdl, KeepsEachImportedDocumentOnceDespiteCycles) {
  const Files files = {
      {"d/a.wsdl", definitions("<import location='sub/b%20c.wsdl'/>" + buy_binding())},
      {"d/sub/b c.wsdl",
       definitions(std::string("<import location='../a.wsdl'/><types><x:schema><x:import namespace='urn:n'/>"
                               "<x:import schemaLocation='../e.xsd'/></x:schema></types>") +
                   port_type)},
      {"d/e.xsd", schema("<include schemaLocation='f.xsd'/><include schemaLocation='missing.xsd'/>")},
      {"d/f.xsd", schema("<include schemaLocation='./e.xsd'/>")}};
  const Interface interface = read_files("./d/a.wsdl", files);

  EXPECT_TRUE(interface.find_by_request("urn:e", "Order"));
  ASSERT_EQ(interface.documents.size(), 4U);
  for (const InterfaceDocument& document : interface.documents) {
    EXPECT_EQ(document.bytes, files.at(document.location));
  }
  EXPECT_THAT(interface.documents[1].imports,
              ElementsAre(testing::Pair("../a.wsdl", 0), testing::Pair("../e.xsd", 2)));
  EXPECT_THAT(interface.documents[2].imports, ElementsAre(testing::Pair("f.xsd", 3)));
}

TEST(Wsdl, DoesNotLoadTheStandardsOwnSchemas) {
  const std::string url = "http://www.w3.org/2001/xml.xsd";
  const std::string types = "<types><x:schema><x:import schemaLocation='" + url + "'/></x:schema></types>";
  EXPECT_EQ(read_files("a.wsdl", {{"a.wsdl", definitions(types)}, {url, schema("")}}).documents.size(), 1U);
}

TEST(Wsdl, ADocumentFromAUrlCannotImportAFile) {
  const auto error_importing = [](const std::string& reference) {
    const Files files = {{"http://shop.test/a", definitions("<import location='" + reference + "'/>")},
                         {"/b.wsdl", definitions("")}};
    return error_of([&] { read_files("http://shop.test/a", files); });
  };
  EXPECT_THAT(error_importing("file:///b.wsdl"), HasSubstr("may not import a local file"));
  EXPECT_THAT(error_importing("/b.wsdl"), HasSubstr("http://shop.test/b.wsdl: not found"));
}

TEST(Wsdl, ErrorsNameTheirPlace) {
  EXPECT_EQ(error_of([] { read_files("a.wsdl", {}); }), "catalog.xml:3:5: a.wsdl: not found");
  EXPECT_EQ(error_in("<import location='b.wsdl'/>"), "a.wsdl:2:9: b.wsdl: not found");
  EXPECT_EQ(error_in(buy_binding()), "a.wsdl:2:19: there is no portType 'Shop' in namespace 'urn:t'");
  EXPECT_EQ(error_in(binding("<s:binding/>", "\n<operation name='Sell'/>") + port_type),
            "a.wsdl:3:12: portType 'Shop' has no operation 'Sell'");
  EXPECT_THAT(error_in("<binding type='u:Shop'><s:binding/></binding>"), HasSubstr("prefix of 'u:Shop'"));
  EXPECT_THAT(error_in("<types>"), StartsWith("a.wsdl:2:"));
  EXPECT_THAT(error_of([] { read_files("a", {{"a", "<html/>"}}); }), HasSubstr("found <html>"));
  EXPECT_THAT(error_of([] { read_files("a", {{"a", schema("")}}); }), HasSubstr("not a WSDL"));
}

TEST(Wsdl, ReadsAFile) {
  const Interface interface =
      net::run_blocking(read_interface(QCWS_SOURCE_DIR "/config/examples/shipping/freight.wsdl"));
  const Operation* rate = interface.find_by_request("urn:example:freight", "Rate");
  ASSERT_TRUE(rate);
  EXPECT_THAT(rate->bindings, ElementsAre(Binding{Version::v1_2, "urn:example:freight:Rate"}));
}

net::Task<net::Response> serve_wsdl(net::Request& request) {
  net::Response response = net::text_response(404, "no");
  if (request.target == "/old" || request.target == "/loop") {
    response.status = 302;
    response.headers.set("Location", request.target == "/old" ? "/new/shop?wsdl" : "/loop");
  } else if (request.target == "/new/shop?wsdl") {
    response =
        net::make_response(200, "text/xml", definitions("<import location='?wsdl=1'/>" + buy_binding()));
  } else if (request.target == "/new/shop?wsdl=1") {
    const std::string text = definitions(std::string("<documentation>caf\xE9</documentation>") + port_type);
    response = net::make_response(200, "text/xml; charset=ISO-8859-1", text);
  }
  co_return response;
}

TEST(Wsdl, FetchesOverHttpWithRedirectsGzipAndACharset) {
  net::Loops loops(1);
  const net::Server server(loops, {"127.0.0.1", 0}, serve_wsdl, {.gzip_from = 0});
  const auto fetch = [&](const char* path) { return net::run_blocking(read_interface(server.url() + path)); };

  const Interface interface = fetch("/old");
  EXPECT_TRUE(interface.find_by_name("Buy"));
  EXPECT_THAT(interface.documents.at(1).bytes, HasSubstr("café"));
  EXPECT_EQ(error_of([&] { fetch("/gone"); }), server.url() + "/gone: HTTP 404");
  EXPECT_THAT(error_of([&] { fetch("/loop"); }), HasSubstr("too many redirects"));
}

}  // namespace
}  // namespace qcws::soap
