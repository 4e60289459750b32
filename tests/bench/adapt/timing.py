"""Timers that are good to a fraction of a millisecond, and how far the machine disturbed them."""

import asyncio
import os
import select
import selectors
from pathlib import Path


class PreciseSelector(selectors.EpollSelector):
    """epoll rounds a wait up to whole milliseconds, which would make every provider slower than drawn."""

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None or timeout > 0:
            select.select([self], [], [], timeout)
        return super().select(0)


def precise_loop() -> asyncio.AbstractEventLoop:
    return asyncio.SelectorEventLoop(PreciseSelector())


def stolen_seconds() -> float:
    """How long a hypervisor has kept this machine's cores waiting, all together."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")
