"""One suite for SQLite and PostgreSQL, then brokers that share a database, and `qcws migrate`."""

import os
import resource
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import quote
from xml.sax.saxutils import escape

import pytest

from support import files, program, soap, view
from support.market import BROKEN, after
from support.postgres import SqliteStore
from support.soap import ask

GEO = "uddi:example.org:geo"
SECRET = "s3cret"


def deploy(broker, name, body='<invoke name="only" class="a"/>'):
    process = f'<process name="{name}">{body}</process>'
    return ask(broker, "Deploy", f"<processText>{escape(process)}</processText>")


def undeploy(broker, name):
    return ask(broker, "Undeploy", f"<processName>{name}</processName>")


def run(broker, name):
    return soap.post(f"{broker.url}/processes/{name}", "<m/>")


def record(broker, answer):
    return ask(broker, "GetExecution", f"<id>{answer.headers['QCWS-Execution-Id']}</id>")


def good(answer):
    assert answer.status == 200, answer.content
    return answer


def uddi(broker, api, operation, content="", attributes=""):
    return soap.post(f"{broker.url}/uddi/{api}",
                     f'<{operation} xmlns="urn:uddi-org:api_v3" {attributes}>{content}</{operation}>')


def uddi_error(answer):
    return answer.fault and answer.fault.detail.find(".//{*}errInfo").get("errCode")


def log_in(broker, user, password="word"):
    return uddi(broker, "security", "get_authToken", attributes=f'userID="{user}" cred="{password}"')


def token_of(broker, user):
    return f"<authInfo>{good(log_in(broker, user)).text('authInfo')}</authInfo>"


def publish(broker, token, key, url="http://127.0.0.1:9/"):
    return uddi(broker, "publish", "save_business", f"""{token}
        <businessEntity businessKey="uddi:{key}"><name>{key}</name><businessServices>
          <businessService><name>{key}</name><bindingTemplates><bindingTemplate>
            <accessPoint>{url}</accessPoint>
            <tModelInstanceDetails><tModelInstanceInfo tModelKey="{GEO}"/></tModelInstanceDetails>
          </bindingTemplate></bindingTemplates></businessService></businessServices></businessEntity>""")


def publisher(broker):
    token = token_of(broker, "acme")
    good(uddi(broker, "publish", "save_tModel",
              f'{token}<tModel tModelKey="{GEO}"><name>geo</name></tModel>'))
    return token


def is_published(broker, key):
    return not uddi(broker, "inquiry", "get_businessDetail", f"<businessKey>uddi:{key}</businessKey>").fault


def together(function, *arguments):
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(function, *arguments))


def wait_for_records(store, count):
    program.wait_until(lambda: store.sql("SELECT count(*) FROM executions") == [(str(count),)], "the records")


@pytest.fixture
def url(provider):
    return provider().url


@pytest.fixture
def start(serve, write, url):
    catalog = write("catalog.xml", files.catalog(files.service_class("a", url, 'idempotent="true"'),
                                                 f'<class name="geo" tModel="{GEO}"/>'))
    return lambda store, *options: serve("--listen", "127.0.0.1:0", "--catalog", catalog,
                                         "--data", getattr(store, "data", store), *options)


def fail_to_start(write, data):
    result = program.run("serve", "--listen", "127.0.0.1:0", "--data", data,
                         "--catalog", write("empty.xml", files.catalog()))
    assert result.returncode in (1, 2) and SECRET not in result.stdout + result.stderr, result.stderr
    return result.stderr


def test_what_was_acknowledged_survives_a_kill(start, store):
    broker = start(store)
    good(deploy(broker, "kept"))
    good(deploy(broker, "gone"))
    good(undeploy(broker, "gone"))
    answer = good(run(broker, "kept"))
    before = good(record(broker, answer)).content
    wait_for_records(store, 1)
    token = publisher(broker)
    good(publish(broker, token, "first"))
    broker.daemon.kill()
    broker.start()
    assert record(broker, answer).content == before
    assert (run(broker, "kept").status, run(broker, "gone").status == 200) == (200, False)
    assert is_published(broker, "first")
    good(publish(broker, token, "second"))
    assert uddi_error(log_in(broker, "acme", "other")) == "E_unknownUser"


def test_records_expire(start, store):
    broker = start(store, "--keep-records", "1h", "--save-interval", "50ms")
    good(deploy(broker, "p"))
    old, new = run(broker, "p"), run(broker, "p")
    wait_for_records(store, 2)
    store.sql("UPDATE executions SET started = started - 3700000000 "
              f"WHERE id = '{old.headers['QCWS-Execution-Id']}'")
    wait_for_records(store, 1)
    assert record(broker, old).fault.kind == "BadRequest"
    good(record(broker, new))


@pytest.mark.parametrize("is_killed", [False, True])
def test_measured_qos_survives(market, store, is_killed):
    def measured():
        return {name: level["measured"] for name, level in view.levels(market.broker).items()}

    market.offer("broken", BROKEN, cost=1)
    market.offer("slow", after(0.02), time="1ms", cost=2)
    market.start(save_interval="50ms" if is_killed else "1h")
    for _ in range(3):
        good(market.call())
    before = measured()
    assert before["slow/l"]["calls"] == 3 and before["broken/l"]["reliability"] == 0
    if is_killed:
        saved = "CAST(evidence AS TEXT)" if store.kind == "sqlite" else "convert_from(evidence, 'UTF8')"
        program.wait_until(lambda: store.sql(
            f"""SELECT 1 FROM measurements WHERE provider = 'slow' AND {saved} LIKE '%"calls":3%'"""))
        market.broker.daemon.kill()
    market.broker.restart()
    assert measured() == before


def test_a_newer_store_is_refused_untouched(start, store, write):
    def content():
        if store.kind == "sqlite":
            return store.file.read_bytes()
        return store.sql("SELECT relname::text, xmin::text FROM pg_class "
                         "UNION SELECT format::text, xmin::text FROM qcws_format ORDER BY 1")

    start(store).stop()
    store.sql("PRAGMA user_version = 9" if store.kind == "sqlite" else "UPDATE qcws_format SET format = 9")
    before = content()
    assert "a newer version of QCWS" in fail_to_start(write, store.data)
    assert content() == before


@contextmanager
def full_disk(broker, store):
    size = os.path.getsize(f"{store.file}-wal")
    limits = resource.prlimit(broker.daemon.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(broker.daemon.process.pid, resource.RLIMIT_FSIZE, (size, limits[1]))
    yield
    resource.prlimit(broker.daemon.process.pid, resource.RLIMIT_FSIZE, limits)


@contextmanager
def stopped_database(broker, store):
    store.server.stop()
    yield
    store.server.start()


@contextmanager
def silent_database(broker, store):
    sessions = store.sql("SELECT pid FROM pg_stat_activity "
                         "WHERE application_name = 'qcws' AND datname = current_database()")
    ids = [store.server.process.pid, *(int(row[0]) for row in sessions)]
    try:
        for each in ids:
            os.kill(each, signal.SIGSTOP)
        yield
    finally:
        for each in ids:
            os.kill(each, signal.SIGCONT)


@pytest.mark.parametrize("store, outage", [("sqlite", full_disk), ("postgresql", stopped_database),
                                           ("postgresql", silent_database)], indirect=["store"])
def test_an_outage_refuses_durable_work_and_ends_by_itself(start, store, outage):
    broker = start(store, "--store-timeout", "1s")
    good(deploy(broker, "p"))
    token = publisher(broker)
    with outage(broker, store):
        assert deploy(broker, "late").fault.code == "StoreUnavailable"
        assert uddi_error(publish(broker, token, "late")) == "E_busy"
        assert not is_published(broker, "late")
        answer = good(run(broker, "p"))
    program.wait_until(lambda: not deploy(broker, "late").fault and not publish(broker, token, "late").fault)
    wait_for_records(store, 1)
    good(record(broker, answer))


def test_brokers_that_start_together_act_as_one(start, shared_store, url):
    one, two, three = together(start, [shared_store] * 3)
    good(deploy(one, "inner"))
    good(deploy(two, "outer", '<invoke name="call" process="inner"/>'))
    assert good(record(one, good(run(three, "outer")))).text("step").endswith("only")
    good(deploy(one, "inner", '<invoke name="newer" class="a"/>'))
    assert good(record(two, good(run(three, "outer")))).text("step").endswith("newer")
    assert "undeploy it first" in undeploy(three, "inner").fault.reason
    good(undeploy(three, "outer"))
    assert run(one, "outer").status != 200

    token = publisher(one)
    good(publish(two, token, "shop", url))
    assert is_published(three, "shop")
    good(soap.post(f"{one.url}/services/geo", "<Locate/>"))
    good(uddi(three, "publish", "delete_business", f"{token}<businessKey>uddi:shop</businessKey>"))
    assert not is_published(two, "shop")
    assert soap.post(f"{one.url}/services/geo", "<Locate/>").fault
    good(uddi(one, "security", "discard_authToken", token))
    assert uddi_error(publish(two, token, "shop")) == "E_authTokenRequired"


def test_two_brokers_give_a_name_or_a_key_to_one_owner(start, shared_store):
    brokers = together(start, [shared_store] * 2)
    answers = together(log_in, brokers, ["taken"] * 2, ["one", "two"])
    assert {uddi_error(answer) for answer in answers} == {None, "E_unknownUser"}
    tokens = [publisher(brokers[0]), token_of(brokers[1], "rival")]
    for number in range(8):
        answers = together(publish, brokers, tokens, [f"key{number}"] * 2)
        assert {uddi_error(answer) for answer in answers} == {None, "E_userMismatch"}
    names = [f"p{number}" for number in range(8)]
    assert not any(answer.fault for answer in together(deploy, brokers * 4, names))
    assert all(run(broker, name).status == 200 for broker in brokers for name in names)


def test_the_password_is_never_shown(start, shared_store, write):
    def with_password(password):
        host = quote(str(shared_store.server.folder), safe="")
        return f"postgresql://qcws:{password}@{host}:5432/{shared_store.name}"

    broker = start(with_password(SECRET), "--log-level", "debug")
    with stopped_database(broker, shared_store):
        assert SECRET.encode() not in deploy(broker, "p").content
        assert shared_store.name in fail_to_start(write, with_password(SECRET))
    assert "the database is lost" in broker.log and SECRET not in broker.log
    for password in (f"{SECRET}%zz", f"x@{SECRET}", f"{SECRET}/x"):
        assert "the database URL is not" in fail_to_start(write, with_password(password))


def test_another_programs_database_is_refused(shared_store, write):
    shared_store.sql("CREATE TABLE recipes (name TEXT)")
    assert "not a QCWS store" in fail_to_start(write, shared_store.data)


def test_migrate_moves_all_or_nothing(start, shared_store, tmp_path):
    def migrate():
        return program.run("migrate", "--from", source.data, "--to", shared_store.data)

    source = SqliteStore(tmp_path / "source")
    assert "there is no store" in migrate().stderr
    broker = start(source)
    good(deploy(broker, "p"))
    answer = good(run(broker, "p"))
    before = record(broker, answer).content
    token = publisher(broker)
    good(publish(broker, token, "shop"))
    assert "another broker" in migrate().stderr
    broker.stop()

    source.sql("INSERT INTO publishers VALUES (CAST(x'ff' AS TEXT), 'not UTF-8')")
    assert migrate().returncode == 1
    assert shared_store.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == []
    source.sql("DELETE FROM publishers WHERE password_hash = 'not UTF-8'")

    result = migrate()
    assert result.returncode == 0, result.stderr
    for (table,) in source.sql("SELECT name FROM sqlite_master WHERE type = 'table'"):
        count = f"SELECT count(*) FROM {table}"
        assert shared_store.sql(count) == source.sql(count)
    assert "not empty" in migrate().stderr

    broker = start(shared_store)
    assert record(broker, answer).content == before
    assert view.levels(broker)["a-provider/l"]["measured"]["calls"] == 1
    good(run(broker, "p"))
    assert is_published(broker, "shop")
    good(publish(broker, token, "second"))
