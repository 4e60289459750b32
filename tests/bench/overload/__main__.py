"""Offers up to five times the load that the broker can serve. Fails on a wrong answer, not on a figure."""

import argparse
import http.server
import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

from broker import load, servers, workload
from support import launch

from .clients import Clients, Tally

DEADLINE = 1  # second
CALL = workload.Call(f"/processes/order?maxTime={DEADLINE}s", hops=3, is_process=True)
SLOTS, SERVICE_TIME = 10, 0.05


@dataclass
class Scene:
    name: str
    catalog: str
    process: str
    capacity: float  # requests a second


def catalog(port: int, level: str) -> str:
    classes = "".join(f'<class name="{name}" idempotent="true">'
                      f'<provider name="p" endpoint="http://{launch.HOST}:{port}/{name}/0">'
                      f'<level name="l" {level}/></provider></class>' for name in workload.ANSWERS)
    return f"<catalog>{classes}</catalog>"


def busy_processor(port: int, quick: bool) -> Scene:
    """The work comes after the last call, so a request looks cheap when it is let in."""
    every = "$input//node()"
    work = f"count({every}[count({every}[count({every}) > 0]) > 0])"
    process = workload.PROCESS.replace("$tax/o:due}", f"$tax/o:due + 0 * {work}}}")
    scene = Scene("processor", catalog(port, 'time="10ms"'), process, 0)
    with launch.qcws(scene.catalog, [process], ["--threads", "1"]) as server:
        began, answers = time.monotonic(), 0
        while time.monotonic() - began < (0.3 if quick else 3):
            load.call_once(server, workload.ORCHESTRATED)
            answers += 1
        scene.capacity = answers / max(launch.cpu_seconds(server.pid), 0.01)
    return scene


class SlowProvider(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with suppress(ConnectionError):  # the broker hangs up on a call that is too late
            super().handle()

    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        time.sleep(SERVICE_TIME)
        answer = workload.ANSWERS[self.path.split("/")[1]].encode()
        self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nContent-Length: %d\r\n\r\n%s"
                         % (len(answer), answer))


class SlowProviders(http.server.ThreadingHTTPServer):
    request_queue_size = 100


@contextmanager
def full_providers() -> Iterator[Scene]:
    """A request takes its three slots at the start, so it holds the last one for all three calls."""
    with SlowProviders((launch.HOST, 0), SlowProvider) as server:
        child = multiprocessing.get_context("fork").Process(target=server.serve_forever)
        child.start()
        try:
            level = f'time="{SERVICE_TIME * 1.2:.3f}s" capacity="{SLOTS}"'
            yield Scene("slots", catalog(server.server_port, level), workload.PROCESS,
                        SLOTS / (CALL.hops * SERVICE_TIME))
        finally:
            child.terminate()
            child.join()


def offer(scene: Scene, times: float, warm_up: float, seconds: float, options: Sequence[str]) -> Tally:
    with (launch.qcws(scene.catalog, [scene.process], ["--threads", "1", *options]) as server,
          closing(Clients(server, CALL, DEADLINE)) as clients):
        return clients.run(times * scene.capacity, warm_up, seconds)


def measure(scene: Scene, quick: bool) -> None:
    runs: list[tuple[float, float, list[str]]] = [(5, 1, [])]
    if not quick:
        runs = [(0.8, 10, []), (1, 10, []), (2, 10, []), (5, 10, []), (5, 40, [])]
        if scene.name == "processor":
            runs.append((5, 10, ["--shed-after", "0"]))
    tallies = [offer(scene, times, 0 if quick else 5, seconds, options) for times, seconds, options in runs]
    peak = max(tally.useful / seconds for tally, (_, seconds, _) in zip(tallies, runs))
    print(f"\n== {scene.name}: can serve about {scene.capacity:.0f} a second")
    print("load  seconds  offered/s  useful/s  of peak  refused  after ms  most MB   CPU")
    for tally, (times, seconds, options) in zip(tallies, runs):
        useful = tally.useful / seconds
        print(f"{times:4}{seconds:9}{tally.sent / seconds:11.0f}{useful:10.1f}{useful / (peak or 1):9.0%}"
              f"{tally.refused / max(tally.sent, 1):9.0%}"
              f"{1000 * tally.refusing_seconds / max(tally.refused, 1):10.0f}{tally.most_memory / 1e6:9.0f}"
              f"{tally.cpu_share:6.0%}", *options, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="overload", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="short runs, whose figures mean little")
    parser.add_argument("--only", choices=["processor", "slots"], help="what the broker runs out of")
    arguments = parser.parse_args()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    try:
        if arguments.only != "slots":
            with servers.nginx() as nginx:
                measure(busy_processor(nginx.port, arguments.quick), arguments.quick)
        if arguments.only != "processor":
            with full_providers() as scene:
                measure(scene, arguments.quick)
    except (workload.WrongResult, launch.LaunchError) as error:
        sys.exit(f"overload: {error}")


main()
