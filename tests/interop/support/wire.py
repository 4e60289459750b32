"""What test_wire, test_services and test_headers share: a class `a` with ranked providers, and MTOM."""

from . import soap

BOUNDARY = b"--uuid:0ca0e16e"
BINARY = bytes(range(256)) + b"\r\n--uuid:0ca0e16e-not-the-end\r\n<s:Header></s:Header>\r\n"
INCLUDE = '<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:photo%40example"/>'


def ranked(*urls, attributes="", inside=""):
    """Each provider is dearer and faster than the one before it."""
    providers = "".join(f'<provider name="p{rank}" endpoint="{url}">'
                        f'<level name="l" time="{20 // rank ** 4 or 1}s" cost="{rank}.25"/></provider>'
                        for rank, url in enumerate(urls, 1))
    return f'<catalog><class name="a" {attributes}>{inside}{providers}</class></catalog>'


def service(broker, query=""):
    return f"{broker.url}/services/a{query}"


def execution(broker, answer):
    asked = f'<GetExecution xmlns="urn:qcws:1"><id>{answer.headers["QCWS-Execution-Id"]}</id></GetExecution>'
    return soap.post(f"{broker.url}/broker", asked)


def mtom(envelope, version="1.1", charset="utf-8", with_length=False):
    """The content type and the bytes of a package whose root part comes after its attachment."""
    media = soap.MEDIA_TYPE[version]
    root = envelope.encode(charset)
    head = f'Content-Type: application/xop+xml;\r\n\tcharset={charset}; type="{media}"\r\nContent-ID: <root>'
    if with_length:
        head += f"\r\nContent-Length: {len(root)}"
    lines = [b"", BOUNDARY, b"Content-ID: <photo@example>", b"", BINARY,
             BOUNDARY, head.encode(), b"", root, BOUNDARY + b"--", b""]
    return (f'multipart/related; type="application/xop+xml"; start="<root>"; start-info="{media}"; '
            f'boundary="{BOUNDARY[2:].decode()}"'), b"\r\n".join(lines)


def wsdl(version="1.1"):
    """Document operations Look and Pay, whose elements have other names, and the RPC operation Count."""
    binding = "http://schemas.xmlsoap.org/wsdl/" + ("soap/" if version == "1.1" else "soap12/")
    parts = {"Look": 'element="t:lookup"', "Pay": 'element="t:payment"', "Count": 'type="x:int"'}
    messages = operations = bound = ""
    for name, part in parts.items():
        style, namespace = ("rpc", 'namespace="urn:rpc"') if name == "Count" else ("document", "")
        messages += f'<message name="{name}"><part name="p" {part}/></message>'
        operations += f'<operation name="{name}"><input message="t:{name}"/></operation>'
        bound += (f'<operation name="{name}"><b:operation soapAction="urn:{name}" style="{style}"/>'
                  f'<input><b:body use="literal" {namespace}/></input></operation>')
    return f"""<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:b="{binding}" xmlns:t="urn:t"
                   xmlns:x="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:t">
                 {messages}<portType name="P">{operations}</portType>
                 <binding name="B" type="t:P">
                   <b:binding transport="http://schemas.xmlsoap.org/soap/http"/>{bound}
                 </binding>
               </definitions>"""
