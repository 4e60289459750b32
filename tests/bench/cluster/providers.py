"""Providers that count the calls that they have open."""

import asyncio
import re
from collections import Counter

from support.interop import soap

BODY = soap.envelope("<done/>").encode()
ANSWER = b"HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nContent-Length: %d\r\n\r\n%s" % (len(BODY), BODY)


class Level:
    """A call counts from its last byte until it is answered, or the broker closes its connection."""

    def __init__(self, service_class: str, name: str, capacity: int, cost: int, seconds: float):
        self.service_class, self.name = service_class, name
        self.capacity, self.cost, self.seconds = capacity, cost, seconds
        self.open = self.peak = self.calls = 0
        self.orders: Counter[bytes] = Counter()
        self.gate = asyncio.Event()  # answers wait while it is clear
        self.gate.set()

    async def start(self) -> None:
        self.server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        self.url = f"http://127.0.0.1:{self.server.sockets[0].getsockname()[1]}/"

    async def _work(self) -> None:
        await asyncio.sleep(self.seconds)
        await self.gate.wait()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            while True:
                head = await reader.readuntil(b"\r\n\r\n")
                body = await reader.readexactly(int(re.findall(rb"(?i)content-length: *(\d+)", head)[0]))
                self.orders.update(re.findall(rb"<order>(.*?)<", body))
                self.calls += 1
                self.open += 1
                self.peak = max(self.peak, self.open)
                waits = [asyncio.ensure_future(each) for each in (self._work(), reader.read(1))]
                await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
                self.open -= 1
                for each in waits:
                    each.cancel()
                await asyncio.gather(*waits, return_exceptions=True)
                writer.write(ANSWER)
        except (asyncio.IncompleteReadError, asyncio.CancelledError, ConnectionError):
            writer.close()


def catalog(levels: list[Level], idempotent: set[str]) -> str:
    def provider(level: Level) -> str:
        return (f'<provider name="{level.name}" endpoint="{level.url}"><level name="l" cost="{level.cost}" '
                f'time="{level.seconds * 2000:g}ms" capacity="{level.capacity}"/></provider>')

    def service_class(name: str) -> str:
        providers = "".join(provider(level) for level in levels if level.service_class == name)
        return f'<class name="{name}" idempotent="{str(name in idempotent).lower()}">{providers}</class>'

    names = sorted({level.service_class for level in levels})
    return f"<catalog>{''.join(map(service_class, names))}</catalog>"
