"""The broker's resident memory while many requests wait, and over many calls."""

import asyncio
import re
import resource
import socket

from support import launch

from . import load, servers, workload

MEGABYTE = 1e6
PATIENCE = 50  # seconds, within the requests' deadlines


async def read_message(reader: asyncio.StreamReader) -> tuple[str, bytes]:
    head = (await reader.readuntil(b"\r\n\r\n")).decode()
    length = re.search(r"(?i)\ncontent-length: *(\d+)", head)
    return head, await reader.readexactly(int(length[1]) if length else 0)


def http_message(first_lines: str, body: str) -> bytes:
    return f"{first_lines}\r\nContent-Type: text/xml\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


class Crowd:
    """Clients that all call at once, and providers that answer no last step until all have reached it."""

    def __init__(self, call: workload.Call, size: int) -> None:
        self.call = call
        self.size = size
        self.slow_class = list(workload.ANSWERS)[call.hops - 1]
        self.held = 0
        self.all_held = asyncio.Event()
        self.released = asyncio.Event()
        self.connecting = asyncio.Semaphore(100)  # keeps within the listen queue

    async def provide(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            while True:
                head, _ = await read_message(reader)
                service_class = head.split("/")[1]
                if service_class == self.slow_class:
                    self.held += 1
                    if self.held == self.size:
                        self.all_held.set()
                    await self.released.wait()
                writer.write(http_message("HTTP/1.1 200 OK", workload.ANSWERS[service_class]))
        except (asyncio.IncompleteReadError, asyncio.CancelledError, ConnectionError):
            writer.close()

    async def ask(self, broker: servers.Broker) -> None:
        async with self.connecting:
            reader, writer = await asyncio.open_connection(launch.HOST, broker.server.port)
        writer.write(http_message(f"POST {self.call.target} HTTP/1.1\r\nHost: localhost", workload.ORDER))
        head, answer = await read_message(reader)
        writer.close()
        self.call.check(answer)
        if self.call.is_process:
            execution = re.search(r"QCWS-Execution-Id: (\w+)", head)
            broker.executions.append(execution[1] if execution else "")

    async def measure(self, broker: servers.Broker, listener: socket.socket) -> int:
        """The broker's memory at the moment when all wait."""
        async with (await asyncio.start_server(self.provide, sock=listener, backlog=self.size),
                    asyncio.timeout(PATIENCE), asyncio.TaskGroup() as clients):
            for _ in range(self.size):
                clients.create_task(self.ask(broker))
            await self.all_held.wait()
            used = launch.rss_bytes(broker.server.pid)
            self.released.set()
        return used


def waiting(quick: bool) -> None:
    size = 600 if quick else 5000
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if most_files < 2 * size + 100:
        raise launch.LaunchError(f"{size} requests need more open files than the hard limit of {most_files}")
    for name, call in (("forwarded calls", workload.FORWARDED), ("processes", workload.ORCHESTRATED)):
        # The broker inherits the limit that most systems start with, and has to raise it.
        resource.setrlimit(resource.RLIMIT_NOFILE, (1024, most_files))
        with (socket.create_server((launch.HOST, 0)) as listener,
              servers.broker(listener.getsockname()[1]) as broker):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
            idle = launch.rss_bytes(broker.server.pid)
            busy = asyncio.run(Crowd(call, size).measure(broker, listener))
        print(f"{size} {name} waiting: {busy / MEGABYTE:.0f} MB ({idle / MEGABYTE:.0f} MB when idle)")


def endurance(quick: bool) -> None:
    total, reports = (200, 1) if quick else (1_000_000, 5)
    requests = 0
    print(f"{'requests':>10}{'processes':>12}{'MB':>8}")
    with servers.nginx() as nginx, servers.broker(nginx.port) as broker:
        for report in range(1, reports + 1):
            while requests < total * report / reports:
                for call in (workload.FORWARDED, workload.ORCHESTRATED):
                    requests += load.drive_broker(broker, call, 1).answers
            used = launch.rss_bytes(broker.server.pid)
            print(f"{requests:10}{len(broker.executions):12}{used / MEGABYTE:8.1f}", flush=True)
