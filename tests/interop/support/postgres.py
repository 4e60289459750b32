"""A PostgreSQL server of the tests' own, on a Unix socket, and the two kinds of store."""

import itertools
import os
import pwd
import select
import shutil
import signal
import socket
import sqlite3
import subprocess
import tempfile
import threading
from contextlib import closing, suppress
from pathlib import Path

from .program import PATIENCE, ROOT, wait_until


def programs():
    """The folder with PostgreSQL's programs: the system's, or those that scripts/install-deps unpacked."""
    for root in (Path("/"), ROOT / "build" / "tools"):
        if found := sorted(root.glob("usr/lib/postgresql/*/bin/initdb")):
            return found[-1].parent
    initdb = shutil.which("initdb")
    assert initdb, "PostgreSQL is missing; run scripts/install-deps test"
    return Path(initdb).resolve().parent


class Postgres:
    """Runs from construction until `close`. `settings` are the server's, such as fsync="off"."""

    def __init__(self, **settings):
        self._settings = {"listen_addresses": "", "shared_buffers": "32MB", "jit": "off", **settings}
        self._names = itertools.count()
        self._programs = programs()
        self.folder = Path(tempfile.mkdtemp(prefix="qcws-pg-"))
        self.socket = self.folder / ".s.PGSQL.5432"
        self._as_owner = {"cwd": self.folder}
        if os.geteuid() == 0:  # which PostgreSQL refuses
            nobody = pwd.getpwnam("nobody")
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
            self._as_owner.update(user=nobody.pw_uid, group=nobody.pw_gid, extra_groups=[])
            if ROOT in self._programs.parents:  # the checkout may be closed to other users
                self._copy_programs()
        subprocess.run([self._programs / "initdb", "--no-sync", "--auth=trust", "--username=qcws",
                        "--encoding=UTF8", "--locale=C", "data"],
                       check=True, stdout=subprocess.DEVNULL, **self._as_owner)
        self.start()

    def _copy_programs(self):
        tools = ROOT / "build" / "tools"
        for part in ("usr/lib/postgresql", "usr/share/postgresql"):
            shutil.copytree(tools / part, self.folder / part, symlinks=True)
        self._programs = self.folder / self._programs.relative_to(tools)

    def start(self):
        """Returns once it takes connections."""
        options = [f"--{name}={value}" for name, value in self._settings.items()]
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(
                [self._programs / "postgres", "-D", "data", "-k", self.folder, "-p", "5432", *options],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self._as_owner)

        def is_ready():
            assert self.process.poll() is None, (self.folder / "log").read_text()
            state = self.folder / "data" / "postmaster.pid"
            lines = state.read_text().split() if state.exists() else []
            return lines[:1] == [str(self.process.pid)] and lines[-1] == "ready"
        wait_until(is_ready, "PostgreSQL")

    def stop(self, crash=False):
        """With `crash`, it writes nothing more, and must recover at the next start."""
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
            self.process.wait(PATIENCE)

    def restart(self, crash=False):
        self.stop(crash)
        self.start()

    def close(self):
        self.stop(crash=True)
        shutil.rmtree(self.folder)

    def url(self, database, folder=None):
        return f"postgresql://qcws@/{database}?host={folder or self.folder}&port=5432"

    def sql(self, database, statement):
        """Returns the rows, as tuples of strings."""
        result = subprocess.run([self._programs / "psql", "-XqAt", "-F", "\x1f", "-c", statement,
                                 self.url(database)], capture_output=True, text=True, timeout=PATIENCE)
        assert result.returncode == 0, result.stderr
        return [tuple(line.split("\x1f")) for line in result.stdout.splitlines()]

    def new_store(self):
        if self.process.poll() is not None:
            self.start()
        name = f"store{next(self._names)}"
        self.sql("postgres", f"CREATE DATABASE {name}")
        return PostgresStore(self, name)


class PostgresStore:
    """An empty database. `data` is the value for --data."""
    kind = "postgresql"

    def __init__(self, server, name):
        self.server, self.name, self.data = server, name, server.url(name)

    def sql(self, statement):
        return self.server.sql(self.name, statement)


class SqliteStore:
    """The same for a data directory."""
    kind = "sqlite"

    def __init__(self, folder):
        self.data, self.file = str(folder), Path(folder) / "qcws.sqlite"

    def sql(self, statement):
        with closing(sqlite3.connect(self.file, timeout=PATIENCE, isolation_level=None)) as database:
            return [tuple(map(str, row)) for row in database.execute(statement)]


class Relay:
    """A way to PostgreSQL that falls silent while `is_open` is clear, as a broken network does."""

    def __init__(self, server, folder):
        self.is_open = threading.Event()
        self.is_open.set()
        self._target = str(server.socket)
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(folder / server.socket.name))
        self._listener.listen()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._carry, args=(self._listener.accept()[0],), daemon=True).start()

    def _carry(self, near):
        with near, socket.socket(socket.AF_UNIX) as far, suppress(OSError):
            far.connect(self._target)
            while data := (source := select.select([near, far], [], [])[0][0]).recv(65536):
                self.is_open.wait()
                (far if source is near else near).sendall(data)

    def close(self):
        self.is_open.set()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
