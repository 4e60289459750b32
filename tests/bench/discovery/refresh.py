"""Times refreshes, and the requests that the broker serves meanwhile."""

import http.client
import re
import statistics
import time
from contextlib import closing
from dataclasses import dataclass

from broker import servers, workload
from support import launch

from . import market
from .relay import Relay, relay

PAUSE = 0.002  # seconds between an answer and the next request
LONGEST_REFRESH = 240  # seconds


@dataclass
class Sample:
    start: float
    end: float


def post(connection: http.client.HTTPConnection, target: str, message: str) -> bytes:
    connection.request("POST", target, message.encode(), {"Content-Type": "text/xml", "SOAPAction": '""'})
    return connection.getresponse().read()


def probe(port: int, old: str, new: str | None, seconds: float) -> list[Sample]:
    """Calls `stock` until the provider `new` answers in place of `old`, or else for `seconds`."""
    samples: list[Sample] = []
    give_up = time.monotonic() + seconds
    with closing(http.client.HTTPConnection(launch.HOST, port)) as connection:
        while (start := time.monotonic()) < give_up or not samples:
            answer = post(connection, workload.FORWARDED.target, workload.ORDER).decode()
            samples.append(Sample(start, time.monotonic()))
            if new and answer == workload.ANSWERS[new]:
                return samples
            if answer != workload.ANSWERS[old]:
                raise workload.WrongResult(f"the broker answered {answer!r}")
            time.sleep(PAUSE)
    if new:
        raise workload.WrongResult("the published provider was never used")
    return samples


def latencies(samples: list[Sample]) -> str:
    times = sorted(1000 * (sample.end - sample.start) for sample in samples)
    return (f"{len(times):6} requests: median {statistics.median(times):.2f} ms, "
            f"99% {times[int(0.99 * len(times))]:.2f} ms, worst {times[-1]:.1f} ms")


def time_refresh(title: str, broker: launch.Server, gate: Relay, old: str, new: str) -> float:
    """From the first call to the registry until a request goes to the provider that it lists."""
    gate.open()
    samples = probe(broker.port, old, new, LONGEST_REFRESH)
    start, end = gate.call_times[0], samples[-1].end
    print(f"  {title:16}{latencies([sample for sample in samples if sample.end >= start])}\n"
          f"  {'':16}{end - start:6.2f} s, {len(gate.call_times)} calls, {gate.answer_bytes / 1e6:.1f} MB",
          flush=True)
    return end - start


def check_levels(port: int, bindings: int) -> None:
    request = (f'<s:Envelope xmlns:s="{workload.SOAP}"><s:Body><GetQos xmlns="urn:qcws:1">'
               "<serviceClass>bulk</serviceClass></GetQos></s:Body></s:Envelope>")
    with closing(http.client.HTTPConnection(launch.HOST, port)) as connection:
        found = len(re.findall(rb"</(?:\w+:)?declared>", post(connection, "/broker", request)))
    if found != bindings:
        raise workload.WrongResult(f"the broker knows {found} of {bindings} levels")


def measure(bindings: int, quiet_seconds: float) -> float:
    """Returns the seconds that the first refresh took."""
    print(f"\n{bindings:,} bindings", flush=True)
    with servers.nginx() as providers, launch.qcws("<catalog/>") as registry, relay(registry.port) as gate:
        origin = f"http://{launch.HOST}:{providers.port}"
        publishing = market.publish(market.published_catalog(origin, bindings, "freight"), registry.port)
        with launch.qcws(market.broker_catalog(origin, gate.server_port)) as broker:
            print(f"  {'no refresh':16}{latencies(probe(broker.port, 'stock', None, quiet_seconds))}")
            first = time_refresh("first refresh", broker, gate, "stock", "freight")
            again = market.publish(market.published_catalog(origin, bindings, "tax"), registry.port)
            time_refresh("after one change", broker, gate, "freight", "tax")
            if len(gate.call_times) > 10 + bindings / 100:
                raise workload.WrongResult("the calls are not batched")
            print(f"  publishing took {publishing:.2f} s, and {again:.2f} s for the one change\n"
                  f"  resident: broker {launch.rss_bytes(broker.pid) / 1e6:.0f} MB, "
                  f"registry {launch.rss_bytes(registry.pid) / 1e6:.0f} MB")
            check_levels(broker.port, bindings)
    measure_own_registry(bindings)
    return first


def measure_own_registry(bindings: int) -> None:
    """The broker reads its own registry after each save, before it answers the publisher."""
    with servers.nginx() as providers:
        origin = f"http://{launch.HOST}:{providers.port}"
        with launch.qcws(market.broker_catalog(origin)) as broker:
            seconds = []
            for newcomer in ("freight", "tax"):
                catalog = market.published_catalog(origin, bindings, newcomer)
                seconds.append(market.publish(catalog, broker.port))
                probe(broker.port, newcomer, None, 0.1)
            check_levels(broker.port, bindings)
    print(f"  publishing to the broker itself took {seconds[0]:.2f} s, "
          f"and {seconds[1]:.2f} s for the one change", flush=True)
