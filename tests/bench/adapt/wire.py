"""Just enough HTTP and SOAP, on asyncio streams. The standard library has no asynchronous HTTP."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from xml.etree import ElementTree

from support.launch import HOST

ENVELOPE = "http://schemas.xmlsoap.org/soap/envelope/"
CONNECTION_ENDED = (asyncio.IncompleteReadError, ConnectionError)


@dataclass(frozen=True)
class Order:
    """The message of every step. Each provider adds its name to the trail."""

    number: int
    trail: tuple[str, ...] = ()

    def to_soap(self) -> bytes:
        return (f'<s:Envelope xmlns:s="{ENVELOPE}"><s:Body><Order xmlns="urn:bench" number="{self.number}">'
                f'{" ".join(self.trail)}</Order></s:Body></s:Envelope>').encode()

    @staticmethod
    def from_soap(content: bytes) -> "Order":
        element = ElementTree.fromstring(content).find("{*}Body/{urn:bench}Order")
        if element is None:
            raise ValueError(f"no Order in {content!r}")
        return Order(int(element.attrib["number"]), tuple((element.text or "").split()))


@dataclass(frozen=True)
class Message:
    start_line: list[str]
    headers: dict[str, str]
    body: bytes

    @property
    def is_ok(self) -> bool:
        return self.start_line[1] == "200"


async def read_message(reader: asyncio.StreamReader) -> Message:
    start_line, *lines = (await reader.readuntil(b"\r\n\r\n")).decode("latin-1").strip().split("\r\n")
    headers = {name.lower(): value.strip() for name, _, value in (line.partition(":") for line in lines)}
    body = await reader.readexactly(int(headers.get("content-length", 0)))
    return Message(start_line.split(), headers, body)


def http_message(head: str, body: bytes) -> bytes:
    fields = f"Content-Type: text/xml; charset=utf-8\r\nContent-Length: {len(body)}"
    return f"{head}\r\n{fields}\r\n\r\n".encode() + body


class Client:
    """Posts to one port, on as many kept-alive connections as it takes never to queue."""

    def __init__(self, port: int) -> None:
        self._port = port
        self._idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    async def post(self, target: str, order: Order) -> Message:
        head = f'POST {target} HTTP/1.1\r\nHost: {HOST}:{self._port}\r\nSOAPAction: ""'
        request = http_message(head, order.to_soap())
        if self._idle:
            # HAProxy passes a hang-up on a reused connection on to its client, which must send again.
            with suppress(*CONNECTION_ENDED):
                return await self._exchange(request, *self._idle.pop())
        return await self._exchange(request, *await asyncio.open_connection(HOST, self._port))

    async def _exchange(self, request: bytes, reader: asyncio.StreamReader,
                        writer: asyncio.StreamWriter) -> Message:
        try:
            writer.write(request)
            answer = await read_message(reader)
        except BaseException:
            writer.close()
            raise
        if answer.is_ok and answer.headers.get("connection") != "close":
            self._idle.append((reader, writer))
        else:
            writer.close()
        return answer

    def close(self) -> None:
        while self._idle:
            self._idle.pop()[1].close()
