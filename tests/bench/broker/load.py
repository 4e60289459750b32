"""Keeps a server busy with wrk, and checks every answer."""

import http.client
import subprocess
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from support import launch

from . import servers, workload

CONNECTIONS = 64


@dataclass(frozen=True)
class Run:
    answers: int
    seconds: float
    cpu_seconds: float  # the server's
    executions: list[str]


def call_once(server: launch.Server, call: workload.Call) -> bytes:
    with closing(http.client.HTTPConnection(launch.HOST, server.port, timeout=launch.PATIENCE)) as connection:
        connection.request("POST", call.target, workload.ORDER, {"Content-Type": "text/xml; charset=utf-8"})
        answer = connection.getresponse().read()
    call.check(answer)
    return answer


def drive(server: launch.Server, call: workload.Call, seconds: int) -> Run:
    with launch.scratch_folder() as folder:
        (folder / "request").write_text(workload.ORDER)
        (folder / "answer").write_bytes(call_once(server, call))
        url = f"http://{launch.HOST}:{server.port}{call.target}"
        before = launch.cpu_seconds(server.pid)
        subprocess.run(["wrk", "--threads=1", f"--connections={CONNECTIONS}", f"--duration={seconds}s",
                        "--timeout=60s", "--script", Path(__file__).with_name("post.lua"), url, "--", folder],
                       stdout=subprocess.DEVNULL, check=True)
        used = launch.cpu_seconds(server.pid) - before
        answers, failed, microseconds = map(int, (folder / "totals").read_text().split())
        executions = (folder / "executions").read_text().split()
    if failed:
        raise workload.WrongResult(f"{failed} calls to {server.name} at {call.target} failed or were wrong")
    return Run(answers, microseconds / 1e6, used, executions)


def drive_broker(broker: servers.Broker, call: workload.Call, seconds: int) -> Run:
    run = drive(broker.server, call, seconds)
    if len(run.executions) != run.answers:
        raise workload.WrongResult(f"{run.answers} answers carried {len(run.executions)} execution ids")
    if call.is_process:
        broker.executions += run.executions
    return run
