"""nginx as the providers, with the broker or HAProxy before it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from support import interop, launch

from . import workload


@contextmanager
def nginx() -> Iterator[launch.Server]:
    [port] = launch.free_ports(1)
    locations = "".join(f"location /{name}/ {{ return 200 '{answer}'; }}\n"
                        for name, answer in workload.ANSWERS.items())
    with launch.scratch_folder() as folder:
        temporary = "".join(f"{kind}_temp_path {folder}/{kind};\n"
                            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (folder / "nginx.conf").write_text(f"""
            daemon off; master_process off; pid {folder}/pid; error_log stderr;
            events {{ worker_connections 1000; }}
            http {{
              access_log off; keepalive_requests 1000000000; default_type "text/xml; charset=utf-8";
              {temporary}
              server {{ listen {launch.HOST}:{port}; {locations} }}
            }}""")
        with launch.running("nginx", ["-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"]) as server:
            server.wait_for_port(lambda: port if launch.accepts(port) else None)
            yield server


@contextmanager
def haproxy(provider_port: int) -> Iterator[launch.Server]:
    [port] = launch.free_ports(1)
    configuration = f"""
        global
          maxconn 400
        listen soap
          mode http
          bind {launch.HOST}:{port}
          timeout connect 60s
          timeout client 60s
          timeout server 60s
          http-reuse always
          server provider {launch.HOST}:{provider_port}
    """.rstrip(" ")
    with launch.haproxy(configuration, port) as server:
        yield server


@dataclass
class Broker:
    server: launch.Server
    executions: list[str] = field(default_factory=list)  # the ids of the processes that were answered


@contextmanager
def broker(provider_port: int, store_kind: str = "sqlite") -> Iterator[Broker]:
    """Once the broker has stopped, its store must hold a record of each of `executions`."""
    catalog = workload.catalog(f"http://{launch.HOST}:{provider_port}")
    with interop.empty_store(store_kind) as store:
        with launch.qcws(catalog, [workload.PROCESS], data=store.data) as server:
            running = Broker(server)
            yield running
            if complaint := re.search(r".*\b(warning|error)\b.*", server.log):
                raise workload.WrongResult(f"the broker logged: {complaint[0]}")
        check_records(store, running.executions)


def check_records(store: Any, executions: list[str]) -> None:
    calls = "calls" if store.kind == "sqlite" else "convert_from(calls, 'UTF8')::json"
    rows = store.sql("SELECT id FROM executions WHERE outcome = 'success' "
                     f"AND json_array_length({calls}) = {workload.ORCHESTRATED.hops}")
    recorded = len(set(executions).intersection(row[0] for row in rows))
    if recorded != len(executions):
        raise workload.WrongResult(f"only {recorded} of {len(executions)} executions have their record")
