"""Starts and stops the servers that a benchmark measures, on loopback, and reads what they use."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

HOST = "127.0.0.1"
ROOT = Path(__file__).resolve().parents[3]
QCWS = os.path.abspath(os.environ.get("QCWS", ROOT / "build" / "qcws"))
PATIENCE = 30  # seconds for a server to start or to stop


class LaunchError(Exception):
    """A server is not installed, did not start, or did not end cleanly."""


def free_ports(count: int) -> list[int]:
    """Distinct ports, for servers that cannot be told to take port 0."""
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server((HOST, 0))) for _ in range(count)]
        ports = [each.getsockname()[1] for each in sockets]
    return ports


def accepts(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def cpu_seconds(pid: int) -> float:
    """User and system time of all the process's threads."""
    after_name = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(after_name[11]) + int(after_name[12])) / os.sysconf("SC_CLK_TCK")


def rss_bytes(pid: int) -> int:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


@dataclass
class Server:
    name: str
    process: "subprocess.Popen[bytes]"
    log_file: Path
    port: int = 0

    @property
    def pid(self) -> int:
        return self.process.pid

    @property
    def log(self) -> str:
        return self.log_file.read_text(errors="replace")

    def wait_for_port(self, find_port: Callable[[], int | None]) -> None:
        give_up = time.monotonic() + PATIENCE
        while (port := find_port()) is None:
            if self.process.poll() is not None or time.monotonic() > give_up:
                raise LaunchError(f"{self.name} did not start:\n{self.log}")
            time.sleep(0.01)
        self.port = port


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="qcws-bench-") as folder:
        yield Path(folder)


@contextmanager
def running(program: str, arguments: Sequence[str | Path]) -> Iterator[Server]:
    """Runs a program until the block ends."""
    path = shutil.which(program) or shutil.which(program, path=f"/usr/sbin:{ROOT}/build/tools/usr/sbin")
    if path is None:
        raise LaunchError(f"cannot find the program {program}")
    with scratch_folder() as folder, open(folder / "log", "wb") as log:
        process = subprocess.Popen([path, *arguments], stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            yield Server(Path(program).name, process, folder / "log")
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


@contextmanager
def qcws(catalog: str, processes: Sequence[str] = (), options: Sequence[str] = (),
         data: Path | str | None = None) -> Iterator[Server]:
    """`qcws serve` on those XML texts, by default with an empty data folder. It must end cleanly."""
    with scratch_folder() as folder:
        (folder / "catalog.xml").write_text(catalog, encoding="utf-8")
        arguments: list[str | Path] = ["serve", "--listen", f"{HOST}:0", "--data", data or folder / "data"]
        arguments += ["--catalog", folder / "catalog.xml"]
        for index, text in enumerate(processes):
            file = folder / f"process-{index}.xml"
            file.write_text(text, encoding="utf-8")
            arguments += ["--process", file]

        with running(QCWS, [*arguments, *options]) as server:
            def announced_port() -> int | None:
                match = re.search(r"listening on http://\S+:(\d+)\s", server.log)
                return int(match[1]) if match else None

            server.wait_for_port(announced_port)
            yield server
            server.process.terminate()
            if server.process.wait(PATIENCE) != 0:
                raise LaunchError(f"qcws exited with {server.process.returncode}:\n{server.log}")


@contextmanager
def haproxy(configuration: str, port: int) -> Iterator[Server]:
    """HAProxy as one foreground process. `port` is one that the configuration binds."""
    with scratch_folder() as folder:
        (folder / "haproxy.cfg").write_text(configuration, encoding="utf-8")
        with running("haproxy", ["-db", "-f", folder / "haproxy.cfg"]) as server:
            server.wait_for_port(lambda: port if accepts(port) else None)
            yield server
