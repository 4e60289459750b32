"""BPEL processes are deployed with their imports, and speak as their WSDLs say."""

import pytest
import zeep
from lxml import etree

from support import files, program, providers, soap

PREFIXES = 'xmlns:t="urn:shop" xmlns:d="urn:data" xmlns:xsd="http://www.w3.org/2001/XMLSchema"'
WSDL_IMPORT = '<import namespace="urn:shop" {} importType="http://schemas.xmlsoap.org/wsdl/"/>'

SCHEMA = """<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:data">
  <element name="ask" type="string"/><element name="answer" type="string"/>
  <element name="note" type="string"/><element name="sorry" type="string"/>
  <element name="ticket" type="string"/>
</schema>"""

ELEMENTS = '<part name="text" element="d:ask"/>', '<part name="text" element="d:answer"/>'
TYPES = '<part name="text" type="xsd:string"/>', '<part name="text" type="xsd:string"/>'


def wsdl(parts=ELEMENTS, more="", schema='schemaLocation="types/data.xsd"'):
    return f"""<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="urn:shop" {PREFIXES}
        xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
        xmlns:l="http://docs.oasis-open.org/wsbpel/2.0/plnktype">
      <types><xsd:schema><xsd:import namespace="urn:data" {schema}/></xsd:schema></types>
      <message name="In">{parts[0]}</message><message name="Out">{parts[1]}</message>
      <message name="Note"><part name="text" element="d:note"/></message>
      <message name="Sorry"><part name="text" element="d:sorry"/></message>
      <portType name="Supplier">
        <operation name="supply">
          <input message="t:In"/><output message="t:Out"/><fault name="soldOut" message="t:Sorry"/>
        </operation>
      </portType>
      <portType name="Shop">
        <operation name="ask">
          <input message="t:In"/><output message="t:Out"/><fault name="refused" message="t:Sorry"/>
        </operation>
        <operation name="askAgain"><input message="t:In"/><output message="t:Out"/></operation>
        <operation name="tell"><input message="t:Note"/></operation>
      </portType>
      {more}
      <l:partnerLinkType name="Link">
        <l:role name="shop" portType="t:Shop"/><l:role name="supplier" portType="t:Supplier"/>
      </l:partnerLinkType>
    </definitions>"""


def binding(port_type, operation, style, body="", header=""):
    use = f'<soap:body use="literal" {body}/>'
    return f"""<binding name="{port_type}Binding" type="t:{port_type}">
        <soap:binding style="{style}" transport="http://schemas.xmlsoap.org/soap/http"/>
        <operation name="{operation}"><soap:operation soapAction="urn:{operation}"/>
          <input>{use}{header.format("In")}</input><output>{use}{header.format("Out")}</output>
        </operation>
      </binding>
      <service name="{port_type}Service"><port name="{port_type}Port" binding="t:{port_type}Binding">
        <soap:address location="http://elsewhere.invalid/{port_type}"/>
      </port></service>"""


def copy(expression, variable="out", part="text"):
    return f'<assign><copy><from>{expression}</from><to variable="{variable}" part="{part}"/></copy></assign>'


def reply(operation="ask"):
    return f'<reply partnerLink="client" operation="{operation}" variable="out"/>'


RECEIVE = '<receive partnerLink="client" operation="ask" variable="in" createInstance="yes"/>'
GREETING = copy("concat('hello ', $in.text)")
SUPPLY = '<invoke partnerLink="a" operation="supply" inputVariable="in" outputVariable="out"/>'


def bpel(body=RECEIVE + GREETING + reply(), location='location="../shop.wsdl"'):
    return f"""<process name="p" targetNamespace="urn:p" {PREFIXES}
        xmlns="http://docs.oasis-open.org/wsbpel/2.0/process/executable"
        xmlns:bpel="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
      {WSDL_IMPORT.format(location)}
      <partnerLinks>
        <partnerLink name="client" partnerLinkType="t:Link" myRole="shop"/>
        <partnerLink name="a" partnerLinkType="t:Link" partnerRole="supplier"/>
      </partnerLinks>
      <variables>
        <variable name="in" messageType="t:In"/><variable name="out" messageType="t:Out"/>
        <variable name="note" messageType="t:Note"/><variable name="sorry" messageType="t:Sorry"/>
      </variables>
      <sequence>{body}</sequence>
    </process>"""


def imports(**options):
    return {"../shop.wsdl": wsdl(**options), "../types/data.xsd": SCHEMA}


def stylesheet(content):
    return f"""<x:stylesheet version="1.0" xmlns:x="http://www.w3.org/1999/XSL/Transform">
      {content}</x:stylesheet>"""


def data(name, text="Ann"):
    return f'<{name} xmlns="urn:data">{text}</{name}>'


def api(broker):
    return zeep.Client(f"{broker.url}/broker?wsdl").service


def deploy(broker, process, sent):
    return api(broker).Deploy(
        processText=process, importedFile=[{"location": name, "text": text} for name, text in sent.items()])


def client(broker):
    return zeep.Client(f"{broker.url}/processes/p?wsdl")


@pytest.fixture
def supplier(provider):
    return provider(providers.reply(data("answer", "supplied")))


@pytest.fixture
def catalog(supplier):
    return files.catalog(files.service_class("a", supplier.url))


@pytest.fixture
def running(broker, catalog):
    return broker(catalog)


def test_a_deployment_keeps_its_imports_and_stylesheets_over_a_restart(running):
    sent = imports() | {
        "xsl/main.xsl": stylesheet('<x:include href="../rules.xsl"/>'),
        "rules.xsl": stylesheet('<x:template match="/"><r>styled <x:value-of select="."/></r></x:template>')}
    deploy(running, bpel(RECEIVE + copy("bpel:doXslTransform('xsl/main.xsl', $in.text)") + reply()), sent)
    assert client(running).service.ask("Ann") == "styled Ann"
    running.restart()
    assert client(running).service.ask("Bo") == "styled Bo"


def test_a_process_file_is_reloaded_when_an_import_changes(broker, catalog, write):
    write("shop.wsdl", wsdl())
    write("types/data.xsd", SCHEMA)
    running = broker(catalog, options=["--process", write("flows/p.bpel", bpel())])
    assert client(running).service.ask("Ann") == "hello Ann"

    write("types/data.xsd", "<broken")
    running.daemon.wait_for(r"old process .* stays in use: .*data\.xsd:1")
    assert client(running).service.ask("Ann") == "hello Ann"

    write("types/data.xsd", SCHEMA)
    write("shop.wsdl", wsdl(TYPES))
    rpc = '<t:ask xmlns:t="urn:shop"><text>Bo</text></t:ask>'
    program.wait_until(lambda: files.call(running, rpc).text("text") == "hello Bo")


@pytest.mark.parametrize("location", ["", 'location="moved/shop.wsdl"'])
def test_imports_are_found_by_namespace(running, location):
    deploy(running, bpel(location=location), {"x.wsdl": wsdl(schema=""), "y.xsd": SCHEMA})
    assert client(running).service.ask("Ann") == "hello Ann"


def test_a_served_wsdl_gains_the_schema_that_only_the_process_imports(running):
    process = bpel().replace("<partnerLinks>", """<import namespace="urn:data" location="d.xsd"
        importType="http://www.w3.org/2001/XMLSchema"/><partnerLinks>""")
    bare = wsdl(schema="").replace('<xsd:import namespace="urn:data" />', "")
    deploy(running, process, {"../shop.wsdl": bare, "d.xsd": SCHEMA})
    assert client(running).service.ask("Ann") == "hello Ann"


def test_bpel4ws_finds_its_wsdl_beside_it(broker, catalog, write):
    write("unrelated.wsdl", "<not-xml")
    write("types/data.xsd", SCHEMA)
    write("any.wsdl", wsdl(TYPES).replace('portType="t:Shop"/>', '><l:portType name="t:Shop"/></l:role>'))
    process = write("old.bpel", f"""<process name="p" targetNamespace="urn:p" {PREFIXES}
        xmlns="http://schemas.xmlsoap.org/ws/2003/03/business-process/">
      <partnerLinks><partnerLink name="client" partnerLinkType="t:Link" myRole="shop"/></partnerLinks>
      <variables>
        <variable name="in" messageType="t:In"/><variable name="out" messageType="t:Out"/>
      </variables>
      <sequence>{RECEIVE}
        <assign><copy><from variable="in" part="text"/><to variable="out" part="text"/></copy></assign>
        {reply()}
      </sequence></process>""")
    assert client(broker(catalog, options=["--process", process])).service.ask("Ann") == "Ann"


def test_a_sent_process_reads_no_file_and_fetches_nothing(running, write, provider):
    host = provider(providers.raw(wsdl(schema="")))
    on_disk = write("shop.wsdl", wsdl(schema=""))
    for location in ("shop.wsdl", on_disk, f"file://{on_disk}", f"{host.url}/shop.wsdl"):
        with pytest.raises(zeep.exceptions.Fault, match=r"process:4:\d+: .*shop.wsdl' is not among"):
            deploy(running, bpel(location=f'location="{location}"'), {})
    deploy(running, bpel(location=f'location="{host.url}"'), {host.url: wsdl(schema=""), "d": SCHEMA})
    assert client(running).service.ask("Ann") == "hello Ann"
    assert host.requests == []


@pytest.mark.parametrize("process, sent, message", [
    (bpel(), {"../shop.wsdl": wsdl()}, r"shop.wsdl:4:\d+: '../types/data.xsd' is not among"),
    (bpel(), imports() | {"./../shop.wsdl": wsdl()}, "two imports have the location"),
    (bpel(), {"../shop.wsdl": "<a>"}, r"shop.wsdl:1:\d+"),
    (bpel(RECEIVE + reply("aks")), imports(), r"process:13:\d+: .*'aks'"),
    (files.process(), imports(), "only a BPEL process takes imported files"),
], ids=["schema", "twice", "malformed", "operation", "short form"])
def test_mistakes_in_a_deployment_are_named(running, process, sent, message):
    with pytest.raises(zeep.exceptions.Fault, match=message):
        deploy(running, process, sent)
    assert api(running).ListProcesses() == []


def test_a_long_running_process_is_refused_but_can_be_planned_and_leased(running):
    process = bpel(RECEIVE + SUPPLY + '\n<receive partnerLink="client" operation="tell" variable="note"/>')
    with pytest.raises(zeep.exceptions.Fault, match=r"process:14:\d+: .*<receive>.*leases"):
        deploy(running, process, imports())
    service = api(running)
    assert [step.provider for step in service.Plan(processText=process).step] == ["a-provider"]
    assert service.Release(service.Reserve(processText=process).id).outcome == "success"


def test_a_starting_pick_dispatches_by_element_and_then_by_action(running, supplier):
    def on(operation, variable, content):
        return (f'<onMessage partnerLink="client" operation="{operation}" variable="{variable}">'
                f"<sequence>{content}</sequence></onMessage>")
    branches = (on("ask", "in", GREETING + reply())
                + on("askAgain", "in", copy("'again'") + reply("askAgain"))
                + on("tell", "note", copy("string($note.text)", "in") + SUPPLY))
    deploy(running, bpel(f'<pick createInstance="yes">{branches}</pick>'), imports())
    service = client(running).service
    assert (service.ask("Ann"), service.askAgain("Ann")) == ("hello Ann", "again")
    assert files.call(running, data("ask"), version="1.2", action="askAgain").body.text == "again"
    assert "name one in the SOAP action" in files.call(running, data("ask")).fault.reason
    assert "{urn:data}note for 'tell'" in files.call(running, data("other")).fault.reason
    assert "the request has 2" in files.call(running, data("ask") * 2, action="ask").fault.reason

    accepted = files.call(running, data("note", "told"))
    assert (accepted.status, accepted.content) == (202, b"")
    assert program.wait_until(lambda: supplier.requests)[0].body.text == "told"


def test_an_rpc_binding_is_followed_and_only_the_own_port_is_served(running):
    bindings = binding("Supplier", "supply", "rpc") + binding("Shop", "ask", "rpc", 'namespace="urn:wire"')
    deploy(running, bpel(), imports(parts=TYPES, more=bindings))
    assert client(running).service.ask("Ann") == "hello Ann"
    answer = files.call(running, '<w:ask xmlns:w="urn:wire"><text>Bo</text></w:ask>')
    assert (answer.body.tag, answer.body.findtext("text")) == ("{urn:wire}askResponse", "hello Bo")
    served = soap.get(f"{running.url}/processes/p?wsdl").root
    assert [each.get("location") for each in served.iter("{*}address")] == [f"{running.url}/processes/p"]


def test_parts_travel_in_headers(running):
    parts = [part + '<part name="ticket" element="d:ticket"/>' for part in ELEMENTS]
    header = '<soap:header message="t:{}" part="ticket" use="literal"/>'
    deploy(running, bpel(RECEIVE + GREETING + copy("$in.ticket + 1", part="ticket") + reply()),
           imports(parts=parts, more=binding("Shop", "ask", "document", header=header)))
    ticket = '<ticket xmlns="urn:data" s:mustUnderstand="1">7</ticket>'
    answer = files.call(running, data("ask"), header=ticket)
    assert (answer.body.text, answer.root.findtext("{*}Header/{urn:data}ticket")) == ("hello Ann", "8")


def test_a_partner_is_called_by_the_binding_of_its_class(broker, supplier, write):
    write("types/data.xsd", SCHEMA)
    write("a.wsdl", wsdl(TYPES, binding("Supplier", "supply", "rpc", 'namespace="urn:wire"')))
    supplier.behaviour = providers.reply(
        '<w:supplyResponse xmlns:w="urn:wire"><return>9</return></w:supplyResponse>')
    running = broker(files.catalog(files.service_class("a", supplier.url, 'wsdl="a.wsdl"')))
    deploy(running, bpel(RECEIVE + SUPPLY + reply()), imports(parts=TYPES))
    assert client(running).service.ask("Ann") == "9"
    [request] = supplier.requests
    assert (request.action, request.body.tag) == ("urn:supply", "{urn:wire}supply")
    assert request.body.findtext("text") == "Ann"


@pytest.mark.parametrize("version", soap.VERSIONS)
@pytest.mark.parametrize("ending, name", [
    (SUPPLY + reply(), "soldOut"),
    (copy("'none'", "sorry")
     + '<reply partnerLink="client" operation="ask" variable="sorry" faultName="t:refused"/>', "refused"),
    (copy("'none'", "sorry") + '<throw faultName="t:oops" faultVariable="sorry"/>', "oops"),
], ids=["partner", "reply", "throw"])
def test_a_fault_has_its_name_and_data(running, supplier, version, ending, name):
    supplier.behaviour = providers.fault("no", code="Client", detail=data("sorry", "none"))
    deploy(running, bpel(RECEIVE + ending), imports())
    answer = files.call(running, data("ask"), version=version)
    code = answer.body.find("faultcode" if version == "1.1" else "{*}Code/{*}Subcode/{*}Value")
    prefix, _, local_name = code.text.partition(":")
    assert (answer.status, code.nsmap[prefix], local_name) == (500, "urn:shop", name)
    assert answer.fault.reason.startswith(f"{{urn:shop}}{name}")
    assert (answer.fault.detail.tag, answer.fault.detail.text) == ("{urn:data}sorry", "none")


def test_invoke_runs_a_deployed_process_and_no_other_can_call_it(running):
    process = bpel(RECEIVE + SUPPLY + reply())
    service, question = api(running), {"_value_1": etree.XML(data("ask"))}
    with pytest.raises(zeep.exceptions.Fault, match="Deploy it with them"):
        service.Invoke(processText=process, input=question)
    deploy(running, process, imports())
    result = service.Invoke(processName="p", input=question)
    assert (result.output._value_1.text, len(result.execution.call)) == ("supplied", 1)
    with pytest.raises(zeep.exceptions.Fault, match="BPEL"):
        service.Deploy(processText='<process name="q"><invoke name="s" process="p"/></process>')
