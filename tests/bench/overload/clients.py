"""Requests at a fixed rate, however slowly they are answered."""

import random
import re
import select
import socket
import time
from dataclasses import dataclass

from broker import workload
from broker.memory import http_message
from support import launch

LENGTH = re.compile(rb"\r\nContent-Length: (\d+)")


@dataclass
class Tally:
    """Of the requests that were due after the warm-up."""

    sent: int = 0
    useful: int = 0  # answered rightly, within the deadline by the client's clock
    refused: int = 0  # with NoPlan, so that nothing was spent on them
    refusing_seconds: float = 0
    most_memory: int = 0
    cpu_share: float = 0  # of one core, that the broker got


class Clients:
    """A request takes an idle connection, or else opens one. Its time runs from when it was due."""

    def __init__(self, server: launch.Server, call: workload.Call, deadline: float) -> None:
        self.server = server
        self.call = call
        self.deadline = deadline
        self.request = http_message(f"POST {call.target} HTTP/1.1\r\nHost: localhost", workload.ORDER)
        self.poll = select.epoll()
        self.idle: list[socket.socket] = []
        self.waiting: dict[int, tuple[socket.socket, float, bytearray]] = {}
        self.counted_from = 0.0
        self.tally = Tally()

    def send(self, due: float) -> None:
        address = launch.HOST, self.server.port
        connection = self.idle.pop() if self.idle else socket.create_connection(address)
        connection.sendall(self.request)
        self.poll.register(connection, select.EPOLLIN)
        self.waiting[connection.fileno()] = connection, due, bytearray()
        self.tally.sent += due >= self.counted_from

    def receive(self, descriptor: int) -> None:
        connection, due, received = self.waiting[descriptor]
        if not (more := connection.recv(65536)):
            raise workload.WrongResult("the broker closed a connection without an answer")
        received += more
        head, blank, body = bytes(received).partition(b"\r\n\r\n")
        length = LENGTH.search(head)
        if not blank or length is None or len(body) < int(length[1]):
            return
        self.poll.unregister(descriptor)
        del self.waiting[descriptor]
        self.idle.append(connection)
        if due >= self.counted_from:
            self.judge(head, body, time.monotonic() - due)

    def judge(self, head: bytes, body: bytes, seconds: float) -> None:
        if head.startswith(b"HTTP/1.1 200"):
            self.call.check(body)
            self.tally.useful += seconds <= self.deadline
        elif b"<NoPlan" in body:
            self.tally.refused += 1
            self.tally.refusing_seconds += seconds
        elif b"<DeadlineExceeded" not in body and b"<ProviderFailed" not in body:
            raise workload.WrongResult(f"the broker answered {body!r}")

    def run(self, rate: float, warm_up: float, seconds: float) -> Tally:
        chance = random.Random(1)
        due = next_look = time.monotonic()
        self.counted_from = due + warm_up
        end = self.counted_from + seconds
        cpu_before = None
        while due < end or self.waiting:
            now = time.monotonic()
            if now > end + launch.PATIENCE:
                raise workload.WrongResult(f"{len(self.waiting)} requests got no answer")
            if due <= now and due < end:
                self.send(due)
                due += chance.expovariate(rate)
            for descriptor, _ in self.poll.poll(max(0, due - now) if due < end else 0.1):
                self.receive(descriptor)
            if now >= next_look:
                self.tally.most_memory = max(self.tally.most_memory, launch.rss_bytes(self.server.pid))
                if self.counted_from <= now < end:
                    used = launch.cpu_seconds(self.server.pid)
                    cpu_before = used if cpu_before is None else cpu_before
                    self.tally.cpu_share = (used - cpu_before) / seconds
                next_look = now + 0.05
        return self.tally

    def close(self) -> None:
        for connection in self.idle:
            connection.close()
        self.poll.close()
