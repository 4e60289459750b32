"""The trial's phases, and what is checked after them."""

import asyncio
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

from support import interop, launch

from .clients import Load, post
from .providers import Level, catalog

PROCESS = """<process name="p"><sequence>
  <invoke name="look" class="search"/><invoke name="buy" class="shop"/>
</sequence></process>"""


@dataclass
class Size:
    timeout: float = 10  # the brokers' broker-timeout, in seconds
    calm: float = 8  # seconds of plain load after each event
    long_outage: bool = True


async def reached(condition: Callable[[], object]) -> bool:
    give_up = time.monotonic() + interop.program.PATIENCE
    while not condition() and time.monotonic() < give_up:
        await asyncio.sleep(0.02)
    return bool(condition())


class Phases:
    """Prints what was done in each."""

    def __init__(self, load: Load, levels: list[Level]):
        self._load, self._levels = load, levels
        self._start, self._before = time.monotonic(), load.counts.copy()
        self.peaks = [0] * len(levels)
        capacities = "/".join(str(level.capacity) for level in levels)
        print(f"| phase | seconds | calls | leases | failed requests | most calls at once, of {capacities} |")
        print("| --- | --: | --: | --: | --: | --- |")

    def end(self, name: str) -> None:
        done = self._load.counts - self._before
        print(f"| {name} | {time.monotonic() - self._start:.1f} | {done['calls']} | {done['leases']} "
              f"| {done['failed']} | {'/'.join(str(level.peak) for level in self._levels)} |", flush=True)
        self._start, self._before = time.monotonic(), self._load.counts.copy()
        for index, level in enumerate(self._levels):
            self.peaks[index] = max(self.peaks[index], level.peak)
            level.peak = level.open


async def disturb(size: Size, phases: Phases, load: Load, brokers: list[Any], postgres: Any) -> bool:
    """False if nobody took over from the broker that was killed."""
    async def calm(name: str) -> None:
        await asyncio.sleep(size.calm)
        phases.end(name)

    await calm("three brokers")
    victim, *others = brokers
    logged = [len(each.log) for each in others]
    load.urls.remove(victim.url)
    victim.daemon.kill()
    is_inherited = await reached(
        lambda: any("taking over" in each.log[start:] for each, start in zip(others, logged)))
    phases.end("one is killed, until another takes over")
    await calm("two brokers")
    await asyncio.to_thread(postgres.restart, crash=True)
    await calm("PostgreSQL crashes and restarts")
    await asyncio.to_thread(victim.start)
    load.urls.append(victim.url)
    await calm("the third is back")
    if size.long_outage:
        await asyncio.to_thread(postgres.stop, crash=True)
        victim.daemon.kill()
        load.urls.remove(victim.url)
        await asyncio.sleep(1.5 * size.timeout)
        phases.end("PostgreSQL is down, and one is killed")
        await asyncio.to_thread(postgres.start)
        await asyncio.sleep(size.timeout)
        await calm("PostgreSQL is back")
    return is_inherited


async def fills_up(url: str, levels: list[Level]) -> bool:
    """Whether this one broker can use every slot at once."""
    for level in levels:
        level.gate.clear()
    calls = [asyncio.create_task(post(url, f"/services/{level.service_class}?maxTime=2min", "<m/>"))
             for level in levels for _ in range(level.capacity + 1)]
    is_full = await reached(lambda: all(level.open >= level.capacity for level in levels))
    for level in levels:
        level.gate.set()
    await asyncio.gather(*calls)
    return is_full


async def run(size: Size) -> list[str]:
    """Returns what went wrong."""
    levels = [Level("search", "cheap", 1, 1, 0.05), Level("search", "dear", 8, 2, 0.05),
              Level("shop", "only", 4, 1, 0.1)]
    for level in levels:
        await level.start()
    with ExitStack() as stack:
        folder = stack.enter_context(launch.scratch_folder())
        (folder / "catalog.xml").write_text(catalog(levels, idempotent={"search"}))
        (folder / "p.xml").write_text(PROCESS)
        postgres = stack.enter_context(closing(interop.postgres.Postgres()))
        arguments = ["--listen", "127.0.0.1:0", "--data", postgres.new_store().data,
                     "--catalog", "catalog.xml", "--process", "p.xml", "--broker-timeout", f"{size.timeout}s"]
        brokers = []
        for _ in range(3):
            brokers.append(interop.program.Broker(*arguments, cwd=folder))
            stack.callback(brokers[-1].stop)

        load = Load([each.url for each in brokers], lease_seconds=2 * size.timeout)
        phases = Phases(load, levels)
        clients = asyncio.gather(*(load.call("search") for _ in range(14)),
                                 *(load.call("shop") for _ in range(4)),
                                 *(load.lease() for _ in range(2)))
        problems = [] if await disturb(size, phases, load, brokers, postgres) else ["nobody took over"]
        load.is_running = False
        await clients
        for url in load.urls:
            if not await fills_up(url, levels):
                problems.append(f"the broker at {url} cannot use the full capacity")
        phases.end("each broker in turn fills every level")
        for each in brokers:
            interop.program.assert_no_sanitizer_report(each.log)

    problems += [f"{level.service_class}/{level.name} had {peak} calls at once, over its capacity"
                 for level, peak in zip(levels, phases.peaks) if peak > level.capacity]
    problems += [f"order {order!r} was sent twice" for level in levels
                 for order, count in level.orders.items() if count > 1]
    problems += [f"a lease was lost: {request}" for request in load.lost_leases]
    if not load.counts["steps"]:
        problems.append("no step of a lease succeeded")
    print(f"\nThe providers had {sum(level.calls for level in levels)} calls. Problems: {len(problems)}.")
    return problems
