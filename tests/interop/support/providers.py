"""Mock SOAP providers. A behaviour is a function from a Request to an Answer, or to None to hang up."""

import socket
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from lxml import etree

from . import soap


@dataclass
class Request(soap.Message):
    path: str
    client_port: int  # tells connections apart
    closing: threading.Event  # set when the provider shuts down

    @property
    def action(self):
        if self.version == "1.2":
            return self.headers.get_param("action", "")
        return self.headers["SOAPAction"].strip('"')


@dataclass
class Answer:
    content: bytes
    status: int = 200
    headers: dict = field(default_factory=dict)


def raw(content, status=200, content_type="text/html", headers=None):
    content = content.encode() if isinstance(content, str) else content
    return lambda request: Answer(content, status, {"Content-Type": content_type} | (headers or {}))


def reply(body, status=200):
    """Answers in the request's version with `body`: XML text, or a function from the Request to it."""
    def behaviour(request):
        text = soap.envelope(body(request) if callable(body) else body, request.version)
        return raw(text, status, f"{soap.MEDIA_TYPE[request.version]}; charset=utf-8")(request)
    return behaviour


def echo():
    return reply(lambda request: etree.tostring(request.body, encoding="unicode"))


def fault(reason, code=None, detail="", status=500):
    return reply(lambda request: soap.fault_element(reason, request.version, code, detail), status)


def hang_up():
    return lambda request: None


def delayed(seconds, behaviour):
    return lambda request: None if request.closing.wait(seconds) else behaviour(request)


def held(gate, behaviour):
    """Answers once the threading.Event `gate` is set."""
    def wait(request):
        while not gate.wait(0.01):
            if request.closing.is_set():
                return None
        return behaviour(request)
    return wait


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        provider = self.server.provider
        content = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.headers, content, self.path, self.client_address[1], provider.closing)
        provider.requests.append(request)
        answer = None if provider.closing.is_set() else provider.behaviour(request)
        if answer is None:
            self.close_connection = True
            return
        self.send_response(answer.status)
        for name, value in ({"Content-Length": len(answer.content)} | answer.headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(answer.content)

    do_GET = do_POST

    def handle(self):
        try:
            super().handle()
        except ConnectionError:
            pass  # the broker gave up on the call, which is its right

    def log_message(self, *arguments):
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 256


class Provider:
    """Listens at `url` and keeps what it is sent in `requests`. `behaviour` may be changed at any time."""

    def __init__(self, behaviour):
        self.behaviour = behaviour
        self.requests = []
        self.closing = threading.Event()
        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.provider = self
        self.url = f"http://127.0.0.1:{self._server.server_port}/service"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()


class DeadEndpoint:
    """Refuses connections. The port stays bound, so that nothing else can take it."""

    def __init__(self):
        self._socket = socket.socket()
        self._socket.bind(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._socket.getsockname()[1]}/service"

    def close(self):
        self._socket.close()


class Committer:
    """The behaviour of a `qos` endpoint with one level, `l`, that commits up to `capacity` slots.

    `held` has the ids that are committed now, and `asked` and `released` every such request in order.
    While `instead` is set, that behaviour answers ReserveSlot. Nothing expires, so that a leak shows.
    """

    def __init__(self, capacity=100, time="10ms", cost=0, load=0, endpoint=""):
        self.capacity = capacity
        self.instead = None
        self.held = set()
        self.asked = []
        self.released = []
        self._level = (f"<name>l</name><time>{time}</time><cost>{cost}</cost>"
                       f"<capacity>{capacity}</capacity><load>{load}</load>")
        self._level += endpoint and f"<endpoint>{endpoint}</endpoint>"
        self._lock = threading.Lock()

    def __call__(self, request):
        operation = soap.local_name(request.body)
        if operation == "ReserveSlot":
            self.asked.append(request)
            if self.instead:
                return self.instead(request)
        with self._lock:
            content = self._answer(operation, request.text("id"))
        return reply(f'<{operation}Response xmlns="urn:qcws:provider:1">{content}</{operation}Response>')(
            request)

    def _answer(self, operation, slot):
        if operation == "GetLevels":
            return f"<level>{self._level}</level>"
        if operation == "ReleaseSlot":
            self.released.append(slot)
            self.held.discard(slot)
            return ""
        if slot not in self.held and len(self.held) >= self.capacity:
            return "<accepted>false</accepted><reason>fully booked</reason>"
        self.held.add(slot)
        return "<accepted>true</accepted>"
