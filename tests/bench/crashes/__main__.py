"""Kills brokers at random moments under load, and checks what is left. See docs/crashes.md."""

import argparse
import random
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

from support import interop, launch

from . import audit
from .brokers import Brokers
from .load import Load
from .providers import Providers

LONGEST_CALM = 0.4  # seconds from a start to the next kill


def settles(condition: Callable[[], bool]) -> bool:
    give_up = time.monotonic() + 30
    while not condition() and time.monotonic() < give_up:
        time.sleep(0.1)
    return condition()


def kill_under_load(brokers: Brokers, load: Load, kills: int, chance: random.Random) -> None:
    # Only a broker that has lived for a whole broker-timeout takes over, so the first is killed rarely.
    places = list(brokers.servers)
    weights = [15 if place else 1 for place in places]
    with ThreadPoolExecutor(len(load.clients())) as pool:
        clients = [pool.submit(client) for client in load.clients()]
        try:
            for _ in range(kills):
                time.sleep(chance.uniform(0, LONGEST_CALM))
                brokers.kill_and_restart(chance.choices(places, weights)[0])
        finally:
            load.stopping.set()
        for client in clients:
            client.result()
    load.use_leases(keep=0)


def trial(kind: str, kills: int, seed: int) -> tuple[dict[str, int], list[str]]:
    began = time.monotonic()
    with ExitStack() as stack:
        folder = stack.enter_context(launch.scratch_folder())
        store = stack.enter_context(interop.empty_store(kind))
        providers = stack.enter_context(Providers())
        stack.callback(providers.shutdown)
        count = 1 if kind == "sqlite" else 3
        brokers = stack.enter_context(closing(Brokers(count, folder, store.data, providers.url)))
        brokers.start_all()
        # On PostgreSQL most clients are waiting for a dead broker's work to be taken over.
        load = Load(brokers, buyers=12 if kind == "sqlite" else 60)
        kill_under_load(brokers, load, kills, random.Random(seed))

        def journals() -> int:
            return int(store.sql("SELECT count(*) FROM journals")[0][0])

        # A lease whose Reserve lost its answer would keep its slot until it expired.
        for (lease,) in store.sql("SELECT id FROM leases"):
            brokers.ask("Release", f"<id>{lease}</id>")
        settles(lambda: journals() == 0 and brokers.slots_in_use() == 0)
        tally: Counter[str] = Counter()
        failures = {"acknowledged and lost": list(audit.lost(brokers, load, providers)),
                    "recovered wrongly": list(audit.badly_recovered(brokers, load, providers, tally)),
                    "orders with a call that ran twice": list(audit.run_twice(providers)),
                    "slots leaked": ["a slot is in use"] * brokers.slots_in_use(),
                    "journals left": ["a journal is left"] * journals()}
    figures = {"kills": kills,
               "calls counted by the providers": sum(map(len, providers.calls.values())),
               "keyed outcomes": len(load.keyed),
               "deployments": len(load.deployments),
               "registry entries": len(load.entries),
               "leases": len(load.releases),
               "keyed processes interrupted": tally["interrupted"],
               "their calls in doubt": tally["in_doubt"],
               "their compensations": tally["undone"],
               **{f"**{name}**": len(found) for name, found in failures.items()},
               "seconds": round(time.monotonic() - began)}
    return figures, [f"{kind}: {name}: {each}" for name, found in failures.items() for each in found[:10]]


def main() -> int:
    parser = argparse.ArgumentParser(prog="crashes", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="5 kills in place of 200")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--store", choices=["sqlite", "postgresql"], help="only this one")
    options = parser.parse_args()
    kinds = [options.store] if options.store else ["sqlite", "postgresql"]
    results = [trial(kind, 5 if options.quick else 200, options.seed) for kind in kinds]

    print(f"| | {' | '.join(kinds)} |\n| --- |{' ---: |' * len(kinds)}")
    for name in results[0][0]:
        print(f"| {name} | {' | '.join(f'{figures[name]:,}' for figures, _ in results)} |")
    failures = [failure for _, found in results for failure in found]
    for failure in failures:
        print(failure, file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
