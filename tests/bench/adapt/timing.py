"""An event loop whose timers are good to a fraction of a millisecond."""

import asyncio
import select
import selectors


class PreciseSelector(selectors.EpollSelector):
    """epoll rounds a wait up to whole milliseconds, which would make every provider slower than drawn."""

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None or timeout > 0:
            select.select([self], [], [], timeout)
        return super().select(0)


def precise_loop() -> asyncio.AbstractEventLoop:
    return asyncio.SelectorEventLoop(PreciseSelector())
