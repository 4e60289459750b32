"""A client of /broker, which validates every answer and typed fault against the WSDL."""

from xml.sax.saxutils import escape

from lxml import etree

from . import program, soap

PING = "<q:input><ping>1</ping></q:input>"
CONTRACT = etree.parse(str(program.ROOT / "wsdl" / "broker.wsdl"))
SCHEMA = etree.XMLSchema(etree.fromstring(etree.tostring(CONTRACT.find(".//{*}schema"))))


def named(name):
    return f"<q:processName>{name}</q:processName>"


def as_text(process):
    return f"<q:processText>{escape(process)}</q:processText>"


def fields(element, *names):
    return [element.findtext("/".join("{*}" + part for part in name.split("/"))) for name in names]


class Client:
    def __init__(self, broker, version):
        self.broker, self.version = broker, version

    @property
    def url(self):
        return self.broker.url + "/broker"

    def post(self, operation, content="", header=""):
        body = f'<q:{operation} xmlns:q="urn:qcws:1">{content}</q:{operation}>'
        response = soap.post(self.url, body, self.version, header)
        assert response.version == self.version
        return response

    def call(self, operation, content="", header=""):
        response = self.post(operation, content, header)
        assert response.status == 200, response.content
        assert soap.local_name(response.body) == operation + "Response"
        SCHEMA.assertValid(response.body)
        return response.body

    def typed_fault(self, response, kind):
        fault = response.fault
        assert fault and (response.version, fault.kind) == (self.version, kind), response.content
        SCHEMA.assertValid(fault.detail)
        assert soap.text_of(fault.detail, "message") == fault.reason
        if kind == "BadRequest":
            assert fault.code == soap.SENDER[self.version]
        assert response.status == (400 if fault.code == "Sender" else 500)
        return fault

    def fails(self, kind, operation, content="", header=""):
        return self.typed_fault(self.post(operation, content, header), kind)

    def process_names(self):
        return [soap.text_of(process, "name") for process in self.call("ListProcesses")]
