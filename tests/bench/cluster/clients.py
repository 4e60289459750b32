"""Clients that send each request to a broker picked at random, as a load balancer would."""

import asyncio
import itertools
import random
import re
from collections import Counter
from urllib.parse import urlsplit

from support.interop import soap

PAUSE = 0.05  # seconds, after a request that failed


async def post(url: str, path: str, body: str) -> tuple[int, str]:
    """The status is 0 if the broker is dead, or dies."""
    address, content = urlsplit(url), soap.envelope(body)
    try:
        reader, writer = await asyncio.open_connection(address.hostname, address.port)
        try:
            writer.write(f"POST {path} HTTP/1.1\r\nHost: {address.netloc}\r\nContent-Type: text/xml\r\n"
                         f"Connection: close\r\nContent-Length: {len(content)}\r\n\r\n{content}".encode())
            answer = (await reader.read()).decode()
        finally:
            writer.close()
        return int(answer[9:12] or 0), answer
    except OSError:
        return 0, ""


def operation(name: str, content: str) -> str:
    return f'<{name} xmlns="urn:qcws:1">{content}</{name}>'


class Load:
    def __init__(self, urls: list[str], lease_seconds: float):
        self.urls = urls  # of the brokers that are up
        self.is_running = True
        self.counts: Counter[str] = Counter()
        self.lost_leases: list[str] = []
        self._lease_seconds = lease_seconds
        self._orders = itertools.count()

    async def _send(self, kind: str, path: str, body: str) -> str | None:
        status, answer = await post(random.choice(self.urls), path, body)
        self.counts[kind if status == 200 else "failed"] += 1
        if "no lease with the id" in answer or "has ended, since" in answer:
            self.lost_leases.append(path + body)
        elif status != 200:
            await asyncio.sleep(PAUSE)
            return None
        return answer

    async def call(self, service_class: str) -> None:
        while self.is_running:
            await self._send("calls", f"/services/{service_class}?maxTime=2s&objective=cost", "<m/>")

    async def lease(self) -> None:
        terms = f"<processName>p</processName><expiresIn>{self._lease_seconds}s</expiresIn>"
        while self.is_running:
            if not (answer := await self._send("leases", "/broker", operation("Reserve", terms))):
                continue
            lease = re.findall(r"id>(\w+)<", answer)[0]
            await self._send("steps", f"/leases/{lease}/look", "<m/>")
            await self._send("steps", f"/leases/{lease}/buy", f"<order>{next(self._orders)}</order>")
            while not await self._send("releases", "/broker", operation("Release", f"<id>{lease}</id>")):
                pass
