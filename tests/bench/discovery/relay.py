"""Stands between a broker and a registry, to count the calls and to decide when a refresh may start."""

import http.client
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from support import launch


class Relay(ThreadingHTTPServer):
    """Answers 503, except to the calls of one refresh each time that it is opened."""

    def __init__(self, registry_port: int) -> None:
        super().__init__((launch.HOST, 0), Handler)
        self.registry_port = registry_port
        self.is_open = False
        self.refused = threading.Event()
        self.first_call = b""
        self.call_times: list[float] = []
        self.answer_bytes = 0

    def open(self) -> None:
        """Waits until the last refresh is over, so that the next call is the first of a new one."""
        if not self.refused.wait(launch.PATIENCE):
            raise launch.LaunchError("the broker does not ask the registry")
        self.call_times, self.answer_bytes, self.is_open = [], 0, True

    def admits(self, call: bytes) -> bool:
        if self.is_open and not self.call_times:
            self.first_call = call
            self.refused.clear()
        elif call == self.first_call:
            self.is_open = False
        return self.is_open


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Relay

    def do_POST(self) -> None:
        request = self.rfile.read(int(self.headers["Content-Length"]))
        status, answer = 503, b""
        if self.server.admits(request):
            self.server.call_times.append(time.monotonic())
            with closing(http.client.HTTPConnection(launch.HOST, self.server.registry_port)) as registry:
                headers = {name: self.headers[name] for name in ("Content-Type", "SOAPAction")}
                registry.request("POST", self.path, request, headers)
                response = registry.getresponse()
                status, answer = response.status, response.read()
            self.server.answer_bytes += len(answer)
        else:
            self.server.refused.set()
        self.send_response(status)
        self.send_header("Content-Type", "text/xml; charset=utf-8")
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, format: str, *args: object) -> None:
        pass


@contextmanager
def relay(registry_port: int) -> Iterator[Relay]:
    with Relay(registry_port) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield server
        finally:
            server.shutdown()
