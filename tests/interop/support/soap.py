"""A plain SOAP client: writes envelopes of either version, posts them and reads the answers."""

import http.client
from dataclasses import dataclass
from urllib.parse import urlsplit

from lxml import etree

ENVELOPE = {
    "1.1": "http://schemas.xmlsoap.org/soap/envelope/",
    "1.2": "http://www.w3.org/2003/05/soap-envelope",
}
MEDIA_TYPE = {"1.1": "text/xml", "1.2": "application/soap+xml"}
VERSIONS = tuple(ENVELOPE)
SENDER = {"1.1": "Client", "1.2": "Sender"}
RECEIVER = {"1.1": "Server", "1.2": "Receiver"}


def envelope(body, version="1.1", header=""):
    """The prefix `s` is bound to the envelope's namespace, for use in `body` and `header`."""
    header = f"<s:Header>{header}</s:Header>" if header else ""
    return f'<s:Envelope xmlns:s="{ENVELOPE[version]}">{header}<s:Body>{body}</s:Body></s:Envelope>'


def fault_element(reason, version="1.1", code=None, detail=""):
    """A Fault for `envelope`; `code` is a name in the envelope's namespace, by default the receiver's."""
    code = code or RECEIVER[version]
    if version == "1.1":
        detail = detail and f"<detail>{detail}</detail>"
        return (f"<s:Fault><faultcode>s:{code}</faultcode>"
                f"<faultstring>{reason}</faultstring>{detail}</s:Fault>")
    detail = detail and f"<s:Detail>{detail}</s:Detail>"
    return (f"<s:Fault><s:Code><s:Value>s:{code}</s:Value></s:Code>"
            f'<s:Reason><s:Text xml:lang="en">{reason}</s:Text></s:Reason>{detail}</s:Fault>')


def local_name(element):
    return etree.QName(element).localname


def first_child(element):
    return None if element is None else next(element.iterchildren("{*}*"), None)


def text_of(element, name):
    """The text of the first element below `element` with that local name, or None."""
    return element.findtext(f".//{{*}}{name}")


@dataclass
class Fault:
    code: str  # the local name; its namespace is `code_namespace`
    code_namespace: str
    reason: str
    detail: object  # the first element in the detail, or None

    @property
    def kind(self):
        return None if self.detail is None else local_name(self.detail)


@dataclass
class Message:
    """An HTTP message that holds an envelope."""

    headers: http.client.HTTPMessage
    content: bytes

    @property
    def root(self):
        return etree.fromstring(self.content)

    @property
    def version(self):
        return {uri: version for version, uri in ENVELOPE.items()}[etree.QName(self.root).namespace]

    @property
    def body(self):
        """The first element in the Body, or None."""
        return first_child(self.root.find("{*}Body"))

    def text(self, name):
        return text_of(self.body, name)


@dataclass
class Response(Message):
    status: int

    @property
    def fault(self):
        """The Fault, read strictly by the envelope's version, or None."""
        body, names = self.body, {"s": ENVELOPE[self.version]}
        if body is None or body.tag != f"{{{names['s']}}}Fault":
            return None
        paths = {"1.1": ("faultcode", "faultstring", "detail"),
                 "1.2": ("s:Code/s:Value", "s:Reason/s:Text", "s:Detail")}[self.version]
        code, reason, detail = (body.find(path, names) for path in paths)
        prefix, _, name = code.text.strip().rpartition(":")
        return Fault(name, code.nsmap[prefix or None], reason.text or "", first_child(detail))


def request(method, url, content=None, headers=None, timeout=60):
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=timeout)
    try:
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        connection.request(method, target, content, headers or {})
        answer = connection.getresponse()
        return Response(answer.headers, answer.read(), answer.status)
    finally:
        connection.close()


def get(url):
    return request("GET", url)


def post_raw(url, content, version="1.1", action="", headers=None, timeout=60):
    """Posts `content`, text or bytes, as it is, with the HTTP headers of that SOAP version."""
    fields = {"Content-Type": f"{MEDIA_TYPE[version]}; charset=utf-8"}
    if version == "1.1":
        fields["SOAPAction"] = f'"{action}"'
    elif action:
        fields["Content-Type"] += f'; action="{action}"'
    content = content.encode() if isinstance(content, str) else content
    return request("POST", url, content, fields | (headers or {}), timeout)


def post(url, body, version="1.1", header="", **options):
    """Posts `body` in an envelope."""
    return post_raw(url, envelope(body, version, header), version, **options)


def ask(broker, operation, content="", **options):
    body = f'<{operation} xmlns="urn:qcws:1">{content}</{operation}>'
    return post(f"{broker.url}/broker", body, **options)


def id_of(answer):
    return answer.headers["QCWS-Execution-Id"]
