"""The scenario's providers as HTTP servers, which keep the bill."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial

from support.launch import HOST

from .scenario import PROVIDERS, Provider, Scenario, Trouble
from .wire import CONNECTION_ENDED, Order, http_message, read_message


class Providers:
    def __init__(self, scenario: Scenario) -> None:
        self.ports: dict[Provider, int] = {}
        self.calls: defaultdict[int, list[Provider]] = defaultdict(list)  # all received, by request
        self._scenario = scenario
        self._start: float | None = None

    def start_clock(self) -> None:
        self._start = time.monotonic()

    def now(self) -> float:
        return 0 if self._start is None else time.monotonic() - self._start

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for provider in PROVIDERS:
                server = await asyncio.start_server(partial(self._serve, provider), HOST, 0)
                stack.callback(server.close)
                self.ports[provider] = server.sockets[0].getsockname()[1]
            yield

    async def _serve(self, provider: Provider, reader: asyncio.StreamReader,
                     writer: asyncio.StreamWriter) -> None:
        # A very slow call may still be under way when the run ends.
        with suppress(*CONNECTION_ENDED, asyncio.CancelledError):
            while (answer := await self._answer(provider, reader)) is not None:
                writer.write(http_message("HTTP/1.1 200 OK", answer))
        writer.close()

    async def _answer(self, provider: Provider, reader: asyncio.StreamReader) -> bytes | None:
        message = await read_message(reader)
        trouble = self._scenario.trouble_at(provider, self.now())
        # A health check is free, and shows the provider's true state.
        duration, answer = provider.median, b""
        if message.start_line[0] == "POST":
            order = Order.from_soap(message.body)
            self.calls[order.number].append(provider)
            duration = self._scenario.requests[order.number].times[provider]
            answer = Order(order.number, (*order.trail, provider.name)).to_soap()
        if trouble is Trouble.HANGS_UP:
            return None
        await asyncio.sleep(duration * trouble.value)
        return answer
