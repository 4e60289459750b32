"""The WSDLs that the broker serves: a client needs nothing else, and learns no provider's address."""

import gzip
import subprocess
from urllib.parse import urlsplit

import pytest
import zeep
from lxml import etree

from support import program, providers, soap
from support.files import catalog, process, service_class

XSD = 'xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t"'
HTTP = 'transport="http://schemas.xmlsoap.org/soap/http"'
GREETING = providers.reply(lambda request: f'<Greeted xmlns="urn:t"><text>Hi, {request.text("name")}</text>'
                                           '<mood>gai</mood></Greeted>')


def definitions(content, namespace="urn:t"):
    return f"""<definitions targetNamespace="{namespace}" xmlns="http://schemas.xmlsoap.org/wsdl/" {XSD}
        xmlns:own="{namespace}" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
        xmlns:soap12="http://schemas.xmlsoap.org/wsdl/soap12/"
        xmlns:http="http://schemas.xmlsoap.org/wsdl/http/">{content}</definitions>"""


def schema(content, namespace="urn:t"):
    return (f'<xsd:schema {XSD} targetNamespace="{namespace}" elementFormDefault="qualified">'
            f"{content}</xsd:schema>")


def element(name, /, **fields):
    children = "".join(f'<xsd:element name="{field}" type="{kind}"/>' for field, kind in fields.items())
    return (f'<xsd:element name="{name}" xmlns:m="urn:m"><xsd:complexType><xsd:sequence>{children}'
            "</xsd:sequence></xsd:complexType></xsd:element>")


def port_type(request='element="t:Greet"', response='element="t:Greeted"'):
    return f"""<message name="In"><part name="name" {request}/></message>
        <message name="Out"><part name="text" {response}/></message>
        <portType name="Greeter">
          <operation name="Greet"><input message="t:In"/><output message="t:Out"/></operation>
        </portType>"""


def binding(name, prefix="soap", transport=HTTP, style="document", body='use="literal"'):
    return f"""<binding name="{name}" type="t:Greeter"><{prefix}:binding style="{style}" {transport}/>
        <operation name="Greet"><{prefix}:operation soapAction="urn:greet"/>
          <input><{prefix}:body {body}/></input><output><{prefix}:body {body}/></output>
        </operation></binding>"""


ELEMENTS = element("Greet", name="xsd:string") + element("Greeted", text="xsd:string", mood="xsd:string")
ABSTRACT = f"<types>{schema(ELEMENTS)}</types>{port_type()}"


def tangled_files(host, base):
    """Nested and cyclic imports, some by their full address, in several encodings, and one gzipped."""
    main = definitions(f"""
        <!-- staging is at {host}/staging -->
        <documentation>Call {host}/greeter today.</documentation>
        <import namespace="urn:t" location="{base}parts/abstract.wsdl"/>
        {binding("Soap11")}{binding("Soap12", "soap12")}
        {binding("Queued", transport='transport="http://www.w3.org/2010/soapjms/"')}
        <binding name="Plain" type="t:Greeter"><http:binding verb="GET"/></binding>
        <service name="Greeting">
          <port name="Plain" binding="own:Plain"><http:address location="{host}/plain"/></port>
          <port name="Soap11" binding="own:Soap11"><soap:address location="{host}/greeter"/></port>
          <port name="Soap12" binding="own:Soap12"><soap12:address location="{host}/greeter12"/>
            <a:EndpointReference xmlns:a="http://www.w3.org/2005/08/addressing">
              <a:Address>{host}/greeter12</a:Address>
            </a:EndpointReference>
          </port>
        </service>
        <service name="Queue">
          <port name="Queued" binding="own:Queued"><soap:address location="jms:jndi:q?url={host}"/></port>
        </service>""", "urn:main")
    abstract = definitions(f"""<types>{schema('<xsd:include schemaLocation="../my%20types.xsd.gz"/>')}</types>
                               {port_type()}""")
    types = schema(f"""<xsd:import namespace="urn:m" schemaLocation="{base}parts/mood.xsd"/>
        {element("Greet", name="xsd:string")}{element("Greeted", text="xsd:string", mood="m:Humeur_é")}""")
    mood = schema("""<xsd:import namespace="urn:t" schemaLocation="../my%20types.xsd.gz"/>
        <xsd:simpleType name="Humeur_é"><xsd:restriction base="xsd:string"/></xsd:simpleType>""", "urn:m")
    return {
        "main.wsdl": main.encode(),
        "parts/abstract.wsdl": abstract.encode("utf-16"),
        "my types.xsd.gz": gzip.compress(types.encode()),
        "parts/mood.xsd": ('<?xml version="1.0" encoding="ISO-8859-1"?>' + mood).encode("latin-1"),
    }


def crawl(url, reach=lambda url: url):
    """The text of every document that `url` leads to, by its address."""
    documents, pending = {}, [url]
    while pending:
        if (url := pending.pop()) in documents:
            continue
        answer = soap.get(reach(url))
        assert answer.status == 200, (url, answer.content)
        documents[url] = answer.content.decode()
        pending += answer.root.xpath("//@schemaLocation | /*/*[local-name()='import']/@location")
    return documents


@pytest.fixture
def serve_class(broker, provider, write):
    """serve_class(text) gives the address of a class with that WSDL, and its provider."""
    def start(text, behaviour=GREETING):
        write("a.wsdl", text)
        server = provider(behaviour)
        return broker(catalog(service_class("a", server.url, 'wsdl="a.wsdl"'))).url + "/services/a", server
    return start


@pytest.fixture(params=["files", "host"])
def tangled(request, provider, tmp_path):
    """A catalog with the tangled WSDL, and the host that must not be revealed."""
    server = provider()
    host = "http://" + urlsplit(server.url).netloc
    files = tangled_files(host, host + "/" if request.param == "host" else "")

    def behaviour(call):
        content = files.get(call.path[1:].replace("%20", " "))
        if content is None:
            return GREETING(call)
        return providers.raw(gzip.compress(content), 200, "text/xml", {"Content-Encoding": "gzip"})(call)
    server.behaviour = behaviour
    if request.param == "files":
        (tmp_path / "parts").mkdir()
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
    location = "main.wsdl" if request.param == "files" else host + "/main.wsdl"
    return catalog(service_class("a", server.url, f'wsdl="{location}"')), host


def test_zeep_calls_a_class_from_its_served_wsdl_alone(broker, tangled):
    address = broker(tangled[0]).url + "/services/a"
    client = zeep.Client(address + "?wsdl")
    assert {name: list(service.ports) for name, service in client.wsdl.services.items()} == {
        "Greeting": ["Soap11", "Soap12"]}
    for port in ("Soap11", "Soap12"):
        assert client.wsdl.services["Greeting"].ports[port].binding_options["address"] == address
        assert client.bind("Greeting", port).Greet("Zoë").text == "Hi, Zoë"


def test_every_document_has_the_public_address_and_never_the_providers(broker, tangled):
    public = "https://gateway.example/qos"
    running = broker(tangled[0], options=["--public-url", public + "/"])

    def through_proxy(url):
        assert url.startswith(f"{public}/services/a?wsdl")
        return url.replace(public, running.url)
    documents = crawl(f"{public}/services/a?wsdl", through_proxy)

    assert len(documents) == 4
    assert not [text for text in documents.values() if urlsplit(tangled[1]).netloc in text]
    main = etree.fromstring(documents[f"{public}/services/a?wsdl"].encode())
    assert main.findtext(".//{*}Address") == f"{public}/services/a"
    assert main.findtext("{*}documentation") == f"Call {public}/services/a today."


def test_a_redefined_schema_and_a_cycle_of_wsdls_are_served(serve_class, write):
    write("base.xsd", schema(ELEMENTS))
    write("b.wsdl", definitions('<import namespace="urn:t" location="a.wsdl"/>', "urn:b"))
    address, _ = serve_class(definitions(f"""<import namespace="urn:b" location="b.wsdl"/>
        <types>{schema('<xsd:redefine schemaLocation="base.xsd"/>')}</types>{port_type()}"""))
    assert sorted(crawl(address + "?wsdl")) == [address + end for end in ("?wsdl", "?wsdl=1", "?wsdl=2")]


def test_the_charset_of_the_http_header_overrules_the_declaration(broker, provider):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + definitions("<documentation>café</documentation>")
    host = provider(providers.raw(text, 200, "text/xml; charset=UTF-8"))
    running = broker(catalog(service_class("a", host.url, f'wsdl="{host.url}?wsdl"')))
    assert soap.get(running.url + "/services/a?WSDL").root.findtext("{*}documentation") == "café"


def test_a_schema_that_cannot_be_read_does_not_reveal_its_host(serve_class, dead_endpoint):
    imports = (f'<xsd:import namespace="urn:x" schemaLocation="{dead_endpoint}/x.xsd"/>'
               f'<xsd:include schemaLocation="{dead_endpoint}/y.xsd"/>')
    address, _ = serve_class(definitions(f"<types>{schema(imports + ELEMENTS)}</types>{port_type()}"))
    served = soap.get(address + "?wsdl")
    assert dead_endpoint not in served.content.decode()
    (included,) = served.root.xpath("//@schemaLocation")
    assert soap.get(included).status == 404


@pytest.mark.parametrize("bound, version, action", [("", "1.1", ""),
                                                    (binding("B", "soap12"), "1.2", "urn:greet")])
def test_a_missing_binding_or_service_is_added(serve_class, bound, version, action):
    address, server = serve_class(definitions(ABSTRACT + bound))
    assert zeep.Client(address + "?wsdl").service.Greet("Ann").text == "Hi, Ann"
    assert (server.requests[0].version, server.requests[0].action) == (version, action)


def test_requirements_in_the_wsdls_address_apply_to_every_call(serve_class):
    address, server = serve_class(definitions(ABSTRACT))
    with pytest.raises(zeep.exceptions.Fault) as raised:
        zeep.Client(address + "?wsdl&maxTime=1ms").service.Greet("Ann")
    assert raised.value.detail.find("{urn:qcws:1}NoPlan") is not None
    assert not server.requests


def run(*command):
    result = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def php(wsdl, call):
    return run("php", "-d", "soap.wsdl_cache_enabled=0", "-r", f"echo (new SoapClient($argv[1]))->{call};",
               wsdl)


ENCODED = 'use="encoded" namespace="urn:t" encodingStyle="http://schemas.xmlsoap.org/soap/encoding/"'


@pytest.mark.parametrize("bound", ["", binding("B", style="rpc", body=ENCODED)], ids=["added", "encoded"])
def test_php_calls_an_rpc_class(serve_class, bound):
    answer = '<t:GreetResponse xmlns:t="urn:t"><text>Hi</text></t:GreetResponse>'
    address, server = serve_class(definitions(port_type('type="xsd:string"', 'type="xsd:string"') + bound),
                                  providers.reply(answer))
    assert php(address + "?wsdl", "Greet('Ann')") == "Hi"
    assert (server.requests[0].body.tag, server.requests[0].text("name")) == ("{urn:t}Greet", "Ann")


@pytest.mark.parametrize("path, reason", [
    ("/services/a?wsdl", "class 'a' has no WSDL"),
    ("/services/b?wsdl", "no class named 'b'"),
    ("/processes/q?wsdl", "no process named 'q'"),
    ("/processes/p?wsdl=1", "no such document"),
    ("/processes/p?wsdl=../catalog.xml", "no such document"),
    ("/leases/none/only?wsdl", "lease"),
])
def test_what_has_no_wsdl_says_why(broker, dead_endpoint, path, reason):
    answer = soap.get(broker(catalog(service_class("a", dead_endpoint)), process()).url + path)
    assert answer.status == 404 and reason in answer.content.decode()


def with_wsdl(location):
    return process().replace('name="p"', f'name="p" wsdl="{location}"')


def test_a_process_serves_its_own_wsdl(broker, provider, write):
    write("p.wsdl", definitions(ABSTRACT))
    running = broker(catalog(service_class("a", provider(GREETING).url)), with_wsdl("p.wsdl"))
    assert zeep.Client(running.url + "/processes/p?wsdl").service.Greet("Ann").text == "Hi, Ann"


def test_a_bad_wsdl_of_a_process_stops_the_start(write, dead_endpoint):
    write("p.wsdl", "<definitions>\n<open></definitions>")
    result = program.run("serve", "--listen", "127.0.0.1:0", "--process", write("p.xml", with_wsdl("p.wsdl")),
                         "--catalog", write("catalog.xml", catalog(service_class("a", dead_endpoint))))
    assert result.returncode == 2 and "p.wsdl:2:" in result.stderr


def test_a_deployed_process_needs_its_wsdl_once_and_runs_on_without_it(broker, provider):
    host = provider(providers.raw("gone", 404))
    running = broker(catalog(service_class("a", provider().url)), options=["--allow-host", "127.0.0.1"])

    def deploy():
        return soap.post(running.url + "/broker", '<Deploy xmlns="urn:qcws:1"><processText>'
                         f"<![CDATA[{with_wsdl(host.url)}]]></processText></Deploy>")
    assert "HTTP 404" in deploy().fault.reason
    host.behaviour = providers.raw(definitions(ABSTRACT), 200, "text/xml")
    assert deploy().fault is None
    assert b"Greeter" in soap.get(running.url + "/processes/p?wsdl").content

    host.behaviour = providers.raw("gone", 404)
    running.restart()
    assert soap.get(running.url + "/processes/p?wsdl").status == 503
    assert soap.post(running.url + "/processes/p", "<m/>").status == 200


def test_three_toolkits_accept_the_generic_wsdl(broker, provider, tmp_path):
    server = provider(GREETING)
    wsdl = broker(catalog(service_class("a", server.url)), process()).url + "/processes/p?wsdl"
    request = '<Greet xmlns="urn:t"><name>Ann</name></Greet>'

    assert zeep.Client(wsdl).service.Run(etree.XML(request)).findtext("{urn:t}text") == "Hi, Ann"
    assert "Hi, Ann" in php(wsdl, f"Run(['any' => '{request}'])->any")
    assert [call.body.tag for call in server.requests] == ["{urn:t}Greet"] * 2
    assert "WARNING" not in run("wsimport", "-Xnocompile", "-p", "p", "-d", tmp_path, wsdl)
    assert (tmp_path / "p" / "ProcessService.java").exists()


def test_a_step_of_a_lease_has_its_classs_wsdl(broker, provider, write):
    write("a.wsdl", definitions(ABSTRACT))
    running = broker(catalog(service_class("a", provider(GREETING).url, 'wsdl="a.wsdl"')), process())
    lease = soap.post(running.url + "/broker",
                      '<Reserve xmlns="urn:qcws:1"><processName>p</processName></Reserve>')
    (address,) = lease.body.xpath("//text()[contains(., '/leases/')]")

    assert soap.get(address + "?wsdl").root.xpath("//@location") == [address]
    assert zeep.Client(address + "?wsdl").service.Greet("Ann").text == "Hi, Ann"
