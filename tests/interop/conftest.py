"""Fixtures that start brokers and providers, and check at the end that each broker stops cleanly."""

from contextlib import ExitStack, closing

import pytest

pytest.register_assert_rewrite("support")

from support import program, providers  # noqa: E402
from support.market import Market  # noqa: E402
from support.postgres import Postgres, SqliteStore  # noqa: E402


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def write(tmp_path):
    """write(name, text) puts a file in the test's folder and returns its path."""
    def write_file(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path
    return write_file


@pytest.fixture
def provider(cleanup):
    """provider(behaviour) starts a mock provider; without a behaviour it echoes."""
    return lambda behaviour=None: cleanup.enter_context(
        closing(providers.Provider(behaviour or providers.echo())))


@pytest.fixture
def dead_endpoint(cleanup):
    """A URL that refuses connections."""
    return cleanup.enter_context(closing(providers.DeadEndpoint())).url


@pytest.fixture
def serve(cleanup, tmp_path):
    """serve(*arguments) starts `qcws serve` in the test's folder, with exactly those arguments."""
    def start(*arguments):
        started = program.Broker(*arguments, cwd=tmp_path)
        cleanup.callback(started.stop)
        return started
    return start


@pytest.fixture(scope="session")
def postgres():
    """A PostgreSQL server, which a test may stop and start. `new_store()` makes an empty database."""
    with closing(Postgres(fsync="off")) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, tmp_path):
    """Runs the test on each kind of store. `broker` and `market` then use it."""
    if request.param == "sqlite":
        return SqliteStore(tmp_path / "data")
    return request.getfixturevalue("postgres").new_store()


@pytest.fixture
def shared_store(postgres):
    """An empty PostgreSQL database, which every broker of `broker` and `market` then uses."""
    return postgres.new_store()


@pytest.fixture
def broker(serve, write, tmp_path, request):
    """broker(catalog, *processes, options=[...]) starts a broker on those XML texts."""
    stores = [request.getfixturevalue(name) for name in ("store", "shared_store")
              if name in request.fixturenames]

    def start(catalog, *processes, options=()):
        arguments = ["--listen", "127.0.0.1:0", "--data", stores[0].data if stores else tmp_path / "data"]
        arguments += ["--catalog", write("catalog.xml", catalog)]
        for index, process in enumerate(processes):
            arguments += ["--process", write(f"process-{index}.xml", process)]
        if "--stop-timeout" not in options:  # some tests end while a provider is still silent
            arguments += ["--stop-timeout", "5s"]
        return serve(*arguments, *options)
    return start


@pytest.fixture
def market(broker, provider):
    """Providers with their offers, and a broker that chooses among them."""
    return Market(broker, provider)
