"""Calls per CPU second and per second, beside HAProxy. They take turns, and so meet the same noise."""

from dataclasses import dataclass
from statistics import median

from . import load, servers, workload


@dataclass(frozen=True)
class Rates:
    per_cpu_second: float
    per_second: float

    @staticmethod
    def of(run: load.Run, hops: int = 1) -> "Rates":
        """`hops` of the run's answers count as one."""
        return Rates(run.answers / hops / max(run.cpu_seconds, 0.01), run.answers / hops / run.seconds)


def compare(call: workload.Call, goal: float | None, quick: bool, store_kind: str = "sqlite") -> None:
    rounds, seconds = (1, 1) if quick else (5, 2)
    ours, theirs = [], []
    with (servers.nginx() as nginx, servers.haproxy(nginx.port) as haproxy,
          servers.broker(nginx.port, store_kind) as broker):
        for _ in range(rounds):
            theirs.append(Rates.of(load.drive(haproxy, workload.PROXIED, seconds), call.hops))
            ours.append(Rates.of(load.drive_broker(broker, call, seconds)))

    print(f"{'':24}{'per CPU second':>16}{'per second':>12}")
    for name, rates in (("QCWS", ours), (f"HAProxy, {call.hops} hop{'s' * (call.hops > 1)}", theirs)):
        print(f"{name:24}{median(each.per_cpu_second for each in rates):16.0f}"
              f"{median(each.per_second for each in rates):12.0f}")
    pairs = [(a, b) for a, b in zip(ours, theirs) if b.per_second > 0]
    if pairs:
        by_cpu = [a.per_cpu_second / b.per_cpu_second for a, b in pairs]
        by_clock = [a.per_second / b.per_second for a, b in pairs]
        print(f"{'ratio':24}{median(by_cpu):16.2f}{median(by_clock):12.2f}")
        print(f"per CPU second, the rounds gave {min(by_cpu):.2f} to {max(by_cpu):.2f}"
              + (f"; the goal is {goal}" if goal else ""))


def forwarding(quick: bool) -> None:
    compare(workload.FORWARDED, 0.6, quick)


def process(quick: bool) -> None:
    compare(workload.ORCHESTRATED, 0.4, quick)


def postgresql(quick: bool) -> None:
    """The database's own CPU time is not counted, but it shares the cores."""
    for name, call in ("forwarding", workload.FORWARDED), ("process", workload.ORCHESTRATED):
        print(name)
        compare(call, None, quick, "postgresql")
