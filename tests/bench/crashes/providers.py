"""One server for all providers. It counts every call, which is what the trial believes."""

import re
import threading
import time
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from support import launch

WORK = 0.005  # seconds for each call
CAPACITY = 1000


def envelope(body: str, header: str = "") -> str:
    return ('<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">'
            f"<s:Header>{header}</s:Header><s:Body>{body}</s:Body></s:Envelope>")


def is_declined(order: int) -> bool:
    return order % 5 == 0


class Providers(ThreadingHTTPServer):
    request_queue_size = 256

    def __init__(self) -> None:
        super().__init__((launch.HOST, 0), Handler)
        self.url = f"http://{launch.HOST}:{self.server_port}"
        self.calls: dict[int, list[str]] = defaultdict(list)  # the operations of each order, as they came
        self.commitment_of: dict[int, str] = {}  # that an order was booked under
        self.released: set[str] = set()
        self.lock = threading.Lock()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Connections break whenever a broker is killed."""

    def commit(self, message: str) -> str:
        operation = re.findall("GetLevels|ReserveSlot|ReleaseSlot", message)[0]
        content = ""
        if operation == "GetLevels":
            content = (f"<level><name>l</name><time>20ms</time><cost>1</cost><capacity>{CAPACITY}</capacity>"
                       "<load>0</load></level>")
        elif operation == "ReserveSlot":
            content = "<accepted>true</accepted>"
        else:
            self.released.add(re.findall(r"\bid>(\w+)<", message)[0])
        return f'<{operation}Response xmlns="urn:qcws:provider:1">{content}</{operation}Response>'

    def work(self, message: str, commitment: str) -> str:
        operation, number = re.findall(r"<([\w-]+)[^<>]*>(\d+)<", message)[-1]
        order = int(number)
        with self.lock:
            self.calls[order].append(operation)
            if operation == "book":
                self.commitment_of[order] = commitment
        time.sleep(WORK)
        if operation == "pay" and is_declined(order):
            return ("<s:Fault><faultcode>s:Client</faultcode><faultstring>declined</faultstring>"
                    "<detail><Declined/></detail></s:Fault>")
        return f"<done>{order} at {time.monotonic()}</done>"  # a second run would answer differently


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Providers

    def do_POST(self) -> None:
        message = self.rfile.read(int(self.headers["Content-Length"])).decode()
        if self.path == "/qos":
            body = self.server.commit(message)
        else:
            body = self.server.work(message, self.headers.get("QCWS-Commitment", ""))
        content = envelope(body).encode()
        status = "500 Fault" if body.startswith("<s:Fault") else "200 OK"
        head = f"HTTP/1.1 {status}\r\nContent-Type: text/xml\r\nContent-Length: {len(content)}\r\n\r\n"
        self.wfile.write(head.encode() + content)
