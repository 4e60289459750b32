"""What an operator relies on: the probes, the log, an orderly stop, and `qcws check` on a configuration."""

import http.client
import json
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from support import files, program, providers, soap, trails as bpel
from support.files import NAMED
from support.market import BROKEN, DECLINED, OK, SILENT, sequence, step
from support.postgres import Relay
from support.program import wait_until
from support.soap import ask, id_of
from support.trouble import kill_when, stuck_at
from support.users import user

TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"
TRACED = {"traceparent": f"00-{TRACE}-00f067aa0ba902b7-01"}
ONE_WAY = '<receive partnerLink="client" operation="tell" variable="hint" createInstance="yes"/>'


@pytest.fixture
def pool():
    with ThreadPoolExecutor(4) as threads:
        yield threads


@pytest.fixture
def gate(pool):
    event = threading.Event()
    yield event
    event.set()


@pytest.fixture
def connect(cleanup):
    return lambda running: cleanup.enter_context(
        closing(http.client.HTTPConnection(urlsplit(running.url).netloc, timeout=program.PATIENCE)))


@pytest.fixture
def start_bpel(broker, provider, write):
    def start(behaviour, body, options, **parts):
        write("t.wsdl", bpel.WSDL)
        url = provider(behaviour).url
        return broker(files.catalog(*(files.service_class(name, url) for name in "abc")),
                      bpel.process(body, **parts), options=options)
    return start


def probe(running, path, method="GET", headers=None):
    answer = soap.request(method, running.url + path, headers=headers)
    return answer.status, answer.content.decode()


def exchange(connection, method, path, body=None):
    connection.request(method, path, body and soap.envelope(body), {"Content-Type": "text/xml"})
    answer = connection.getresponse()
    answer.read()
    return answer


def entries(running):
    return [json.loads(line) for line in running.log.rpartition("\n")[0].splitlines()]


def told(running, execution, trace=TRACE):
    """The messages about that execution, each of which must carry the trace id."""
    about = [entry for entry in entries(running) if entry.get("execution_id") == execution]
    assert all(entry.get("trace_id") == trace for entry in about), about
    return "\n".join(entry["message"] for entry in about)


def terminate(running):
    running.daemon.process.send_signal(signal.SIGTERM)
    running.daemon.wait_for("stopping")


def exit_status(running):
    status = running.daemon.process.wait(program.PATIENCE)
    program.assert_no_sanitizer_report(running.log)
    return status


def test_probes_need_no_sign_in_and_no_particular_host(broker, tmp_path):
    user(tmp_path / "users.xml", "add", "ann", "--role", "caller", "--new-token")
    running = broker(files.catalog(), options=["--users", tmp_path / "users.xml"])
    for path in "/healthz", "/readyz", "/readyz?verbose":
        assert probe(running, path, headers={"Host": "10.1.2.3:8080"}) == (200, "ok\n")
        assert probe(running, path, "HEAD") == (200, "")
        assert probe(running, path, "POST")[0] == 405
    assert probe(running, "/healthz/../services/a?wsdl")[0] in (400, 401, 404)
    with socket.create_connection(("127.0.0.1", urlsplit(running.url).port), program.PATIENCE) as bare:
        bare.sendall(b"GET /readyz HTTP/1.0\r\n\r\n")
        assert bare.makefile("rb").readline().split()[1] == b"200"


@pytest.mark.parametrize("limit, refusal", [("max_requests", 429), ("max_connections", 503)])
def test_probes_are_answered_at_the_limits(market, pool, gate, limit, refusal):
    market.offer("shop", providers.held(gate, OK))
    market.start(**{limit: 1})
    held = pool.submit(market.call)
    wait_until(lambda: market.calls)
    assert market.call().status == refusal
    assert probe(market.broker, "/healthz") == probe(market.broker, "/readyz") == (200, "ok\n")
    gate.set()
    assert held.result().status == 200


def test_a_broker_without_its_database_is_alive_but_not_ready(broker, shared_store):
    running = broker(files.catalog())
    shared_store.server.stop()
    wait_until(lambda: probe(running, "/readyz") == (503, "the store is out of reach\n"))
    assert probe(running, "/healthz") == (200, "ok\n")
    shared_store.server.start()
    wait_until(lambda: probe(running, "/readyz") == (200, "ok\n"))


def test_a_broker_that_is_cut_off_is_not_ready(postgres, serve, write, tmp_path, cleanup):
    relay = cleanup.enter_context(closing(Relay(postgres, tmp_path)))
    running = serve("--listen", "127.0.0.1:0", "--catalog", write("c.xml", files.catalog()),
                    "--data", postgres.url(postgres.new_store().name, tmp_path),
                    "--broker-timeout", "1s", "--store-timeout", "60s")
    relay.is_open.clear()
    wait_until(lambda: probe(running, "/readyz") == (503, "cut off from the other brokers\n"))
    relay.is_open.set()
    wait_until(lambda: probe(running, "/readyz") == (200, "ok\n"))


@pytest.mark.parametrize("path", ["/processes/p", "/services/a"])
def test_the_default_level_shows_trouble_and_nothing_routine(market, path):
    market.offer("cheap", cost=1)
    market.offer("dear", cost=2)
    market.start(log_format="json")

    def story():
        answer = soap.post(f"{market.broker.url}{path}?objective=cost", "<m/>", headers=TRACED)
        return told(market.broker, id_of(answer))

    assert story() == ""
    market.behaviours["cheap"] = BROKEN
    failed, remedy = story().splitlines()
    assert "to cheap/l ended as failed" in failed and "broken" in failed
    assert remedy.startswith("the failover call") and "to dear/l ended as success" in remedy
    market.behaviours["dear"] = BROKEN
    assert "' ended as failed after " in story().splitlines()[-1]


def test_debug_shows_every_execution(market):
    market.offer("shop", cost=3)
    market.start(log_format="json", log_level="debug")
    for path, end in [("/processes/p", "'p' ended as success"), ("/services/a", "at a cost of 3"),
                      ("/processes/absent", "ended as refused")]:
        answer = soap.post(market.broker.url + path, "<m/>", headers=TRACED)
        assert end in told(market.broker, id_of(answer))


def test_only_a_valid_traceparent_gives_a_trace_id(market):
    market.offer("shop")
    market.start(log_level="debug")
    valid = TRACED["traceparent"]
    for value, is_valid in [(valid, True), (f"01{valid[2:]}-more", True), (f"{valid}-more", False),
                            (f"ff{valid[2:]}", False), (valid.upper(), False), (valid[:-1], False),
                            (valid.replace(TRACE, "0" * 32), False), (valid.replace("4b", '"\\'), False)]:
        answer = files.call(market.broker, headers={"traceparent": value})
        trace = f" trace_id={TRACE}" if is_valid else ""
        assert f"Z debug execution_id={id_of(answer)}{trace}: 'p' ended as success" in market.broker.log


def test_a_lease_keeps_its_trace_id_over_a_restart_and_is_logged_if_late(market):
    market.offer("shop", time="1ms")
    market.start(log_format="json")
    lease = ask(market.broker, "Reserve", NAMED + files.requirements('maxTime="1s"'),
                headers=TRACED).text("id")
    market.broker.restart()
    wait_until(lambda: market.slots() == [0], "the deadline")
    ask(market.broker, "Release", f"<id>{lease}</id>")
    wait_until(lambda: "late for its 1s" in told(market.broker, lease))


def test_a_bpel_process_and_its_compensation_are_logged(start_bpel):
    body = bpel.scope(bpel.call("A"), undo=bpel.call("a")) + bpel.THROW
    running = start_bpel(providers.echo(), body, ["--log-format", "json"])
    answer = files.call(running, '<m xmlns="urn:t">in</m>', headers=TRACED)
    wait_until(lambda: "'p' ended as businessFault" in told(running, id_of(answer)))
    assert "the compensation call" in told(running, id_of(answer))


def test_recovery_is_logged_under_the_trace_id_of_the_request(market):
    market.offer("shop", stuck_at("pay"))
    market.start(sequence(step("book", undo=True), step("pay")), False, log_format="json")
    kill_when(market.broker, lambda: "pay" in market.sent(),
              lambda: files.call(market.broker, headers=TRACED))
    market.behaviours["shop"] = BROKEN
    market.broker.start()
    market.broker.daemon.wait_for("ended as interrupted.*\n")
    [execution] = {entry["execution_id"] for entry in entries(market.broker) if "execution_id" in entry}
    story = told(market.broker, execution)
    assert "is owed 1 compensations" in story and "step 'book' could not be compensated" in story


def test_whatever_users_send_stays_on_one_short_line_of_json(market):
    market.offer("shop", providers.fault('a"b\\c\nd\u2028e\u0085 ö' + "\t" * 100_000 + "."))
    market.start(log_format="json", log_level="debug", pass_http_header="Cookie")
    answer = market.call()
    refused = soap.post(f"{market.broker.url}/services/%FF%00%0A%22%ED%A0%80%1B", "<m/>")
    with socket.create_connection(("127.0.0.1", urlsplit(market.broker.url).port), program.PATIENCE) as raw:
        raw.sendall(b"POST /services/\xff\xc0\x80 HTTP/1.0\r\nContent-Length: 1\r\n\r\n<")
        assert raw.recv(1)
    market.broker.stop()

    assert "ended as refused" in told(market.broker, id_of(refused), None)
    assert "/services/\\xff\\xc0\\x80" in "".join(entry["message"] for entry in entries(market.broker))
    assert 'a"b\\c\nd\\xe2\\x80\\xa8e\\xc2\\x85 ö' in told(market.broker, id_of(answer), None)
    assert max(len(line.encode()) for line in market.broker.log.splitlines()) < 16384
    assert all(entry.keys() >= {"time", "level", "message"} for entry in entries(market.broker))
    assert entries(market.broker)[-1]["message"] == "stopped"


def test_a_failed_start_is_logged_as_json_at_any_level(tmp_path):
    result = program.run("serve", "--catalog", "absent\udcff.xml", "--listen", "127.0.0.1:0",
                         "--log-format", "json", "--log-level", "off", cwd=tmp_path)
    entry = json.loads(result.stderr)
    assert (result.returncode, entry["level"]) == (2, "error") and "absent\\xff.xml" in entry["message"]


def test_a_stop_finishes_running_and_waiting_requests_and_releases_their_slots(market, pool, gate, connect):
    committer = providers.Committer(capacity=1)
    market.offer("shop", providers.held(gate, OK), qos=committer)
    market.start(stop_timeout="60s")
    idle, waiting = connect(market.broker), connect(market.broker)
    for connection in idle, waiting:
        exchange(connection, "GET", "/readyz")
    running = pool.submit(market.call)
    wait_until(lambda: market.calls)
    waiting.request("POST", "/processes/p?maxTime=50s", soap.envelope("<m/>"), {"Content-Type": "text/xml"})

    terminate(market.broker)
    assert idle.sock.recv(1) == b""
    wait_until(lambda: not takes_connections(market.broker), "the port to close")
    gate.set()

    last = waiting.getresponse()
    assert (running.result().status, last.status, last.headers["Connection"]) == (200, 200, "close")
    assert exit_status(market.broker) == 0
    assert (len(committer.asked), committer.held) == (2, set()) and "warning" not in market.broker.log


def takes_connections(running):
    with socket.socket() as attempt:
        return attempt.connect_ex(("127.0.0.1", urlsplit(running.url).port)) == 0


def test_a_stop_waits_for_a_one_way_process(start_bpel):
    partner = bpel.Partner()
    running = start_bpel(partner, bpel.call("slow") + bpel.call("last"), ["--stop-timeout", "60s"],
                         start=ONE_WAY, end="")
    assert files.call(running, '<hint xmlns="urn:t">x</hint>').status == 202
    terminate(running)
    wait_until(lambda: not takes_connections(running), "the port to close")
    partner.gate.set()
    assert exit_status(running) == 0 and partner.texts == ["slow", "last"]


def test_what_outlasts_stop_timeout_is_released_and_undone_after_the_restart(market, pool):
    committer = providers.Committer()
    market.offer("shop", stuck_at("pay"), qos=committer)
    market.start(sequence(step("book", undo=True), step("pay")), False, stop_timeout="100ms")
    unanswered = pool.submit(market.call)
    wait_until(lambda: "pay" in market.sent())
    market.broker.stop()
    assert "stop-timeout has passed with requests unanswered" in market.broker.log
    assert isinstance(unanswered.exception(), ConnectionError) and committer.held == set()
    market.broker.start()
    wait_until(lambda: market.sent() == ["book", "pay", "undo-book"])


def cut_off(running):
    """The warnings about executions, by their ids."""
    stories = {}
    for entry in entries(running):
        if entry["level"] == "warning" and "execution_id" in entry:
            assert entry["trace_id"] == TRACE
            stories.setdefault(entry["execution_id"], []).append(entry["message"])
    return stories


def test_each_execution_that_the_stop_cuts_off_is_logged(market, pool):
    market.offer("shop", lambda request: (OK if request.body.tag == "fine" else SILENT)(request))
    market.start(stop_timeout="100ms", log_format="json")
    url = market.broker.url
    assert soap.post(f"{url}/services/a", "<fine/>", headers=TRACED).status == 200
    idle, busy = (ask(market.broker, "Reserve", NAMED, headers=TRACED) for _ in range(2))
    for address in f"{url}/processes/p", f"{url}/services/a", busy.text("address"):
        pool.submit(soap.post, address, "<m/>", headers=TRACED)
    wait_until(lambda: len(market.calls) == 4)
    market.broker.stop()

    stories = cut_off(market.broker)
    assert busy.text("id") in stories and idle.text("id") not in stories
    assert all(line.startswith("cut off by the stop after ") for [line] in stories.values())
    assert sorted(line.partition("; ")[2] for [line] in stories.values()) == [
        f"shop/l has not answered step '{name}'" for name in ("a", "one", "one")]


def test_a_one_way_process_that_is_cut_off_is_logged(start_bpel):
    partner = bpel.Partner()
    running = start_bpel(partner, bpel.call("slow"), ["--stop-timeout", "100ms", "--log-format", "json"],
                         start=ONE_WAY, end="")
    answer = files.call(running, '<hint xmlns="urn:t">x</hint>', headers=TRACED)
    wait_until(lambda: partner.texts)
    running.stop()
    partner.gate.set()
    [line] = cut_off(running)[id_of(answer)]
    assert "has not answered" in line


def test_compensations_that_are_cut_off_are_logged(market, pool):
    answers = {"book": OK, "hold": OK, "pay": DECLINED, "undo-hold": SILENT}
    market.offer("shop", lambda request: answers[request.body.tag](request))
    market.start(sequence(step("book", undo=True), step("hold", undo=True), step("pay")), False,
                 stop_timeout="100ms", log_format="json")
    pool.submit(files.call, market.broker, headers=TRACED)
    wait_until(lambda: "undo-hold" in market.sent())
    market.broker.stop()
    [story] = cut_off(market.broker).values()
    assert {f"the compensation of step '{name}' is left unfinished" for name in ("hold", "book")} < set(story)


def test_during_stop_delay_the_broker_works_but_is_not_ready(market, connect):
    market.offer("shop")
    market.start(stop_delay="10min")
    kept = connect(market.broker)
    assert exchange(kept, "POST", "/processes/p", "<m/>").headers["Connection"] is None
    terminate(market.broker)
    wait_until(lambda: probe(market.broker, "/readyz") == (503, "stopping\n"))
    assert probe(market.broker, "/healthz") == (200, "ok\n")
    answer = exchange(kept, "POST", "/processes/p", "<m/>")
    assert (answer.status, answer.headers["Connection"]) == (200, "close")

    terminate(market.broker)
    assert exit_status(market.broker) == -signal.SIGTERM


@pytest.fixture
def site(write, dead_endpoint):
    """site(settings) writes a configuration whose files are beside it."""
    write("site/catalog.xml", files.catalog(files.service_class("a", dead_endpoint)))
    write("site/p.xml", files.process())
    write("site/stray.xml", files.process(step("one", "nope")))
    write("site/lost.xml", files.catalog(files.service_class("a", dead_endpoint, 'wsdl="absent.wsdl"')))
    write("site/junk", "junk")
    return lambda settings, catalog="catalog.xml": write(
        "site/broker.xml", f'<broker xmlns="urn:qcws:1"><catalog>{catalog}</catalog>\n{settings}</broker>')


def test_check_leaves_the_port_the_store_and_the_providers_alone(site, write, provider, tmp_path):
    listening = provider()
    write("site/asking.xml", f"""<catalog><registry url="{listening.url}"/><class name="a" tModel="uddi:a:b">
                                   <provider name="p" qos="{listening.url}"/></class></catalog>""")
    taken = urlsplit(listening.url).netloc
    file = site(f"<listen>{taken}</listen><data>state</data><process>p.xml</process>", "asking.xml")
    for arguments in [file], ["--config", file]:
        result = program.run("check", *arguments)
        assert (result.returncode, result.stderr) == (0, "")
        assert result.stdout == f"{file}: ok, a configuration with 1 class and 1 process\n"
    assert not (tmp_path / "site" / "state").exists() and not listening.requests


@pytest.mark.parametrize("settings, catalog, problem", [
    ("<lisen>x</lisen>", "catalog.xml", "broker.xml:2:1"),
    ("<log-format>xml</log-format>", "catalog.xml", "text or json"),
    ("<stop-timeout>25h</stop-timeout>", "catalog.xml", "up to 24h"),
    ("", "absent.xml", "absent.xml"),
    ("", "lost.xml", "absent.wsdl"),
    ("<process>stray.xml</process>", "catalog.xml", "'nope'"),
    ("<process>p.xml</process><process>p.xml</process>", "catalog.xml", "already defined"),
    ("<users>junk</users>", "catalog.xml", "junk:1"),
    ("<tls-certificate>junk</tls-certificate>", "catalog.xml", "junk"),
    ("<tls-key>junk</tls-key>", "catalog.xml", "need tls-certificate"),
    ("<trusted-ca>absent.pem</trusted-ca>", "catalog.xml", "absent.pem"),
    ("<data>postgresql://ann:se/cr@t@host/db</data>", "catalog.xml", "the database URL is not"),
])
def test_check_refuses_what_serve_refuses_in_the_same_words(site, settings, catalog, problem):
    file = site(settings, catalog)
    checked = program.run("check", file)
    served = program.run("serve", "--config", file, "--listen", "127.0.0.1:0")
    assert (checked.returncode, checked.stdout) == (2, "") and problem in checked.stderr
    assert (served.returncode, served.stderr) == (2, checked.stderr)


@pytest.mark.parametrize("place", ["junk", "junk/", "junk/below/that"])
def test_check_refuses_a_data_folder_that_cannot_be_made(site, place):
    result = program.run("check", site(f"<data>{place}</data>"))
    assert result.returncode == 2 and "junk is a file, not a folder" in result.stderr


def test_check_refuses_or_warns_of_an_open_port(site):
    result = program.run("check", site("<listen>0.0.0.0:0</listen>"))
    assert result.returncode == 2 and "not a loopback address" in result.stderr
    result = program.run("check", site("<listen>0.0.0.0:0</listen><anonymous>anywhere</anonymous>"),
                         "--format", "json")
    assert json.loads(result.stdout)["warnings"] == ["whoever reaches the port may do everything"]


def test_the_limits_of_a_configuration_hold_for_its_own_files_only(site, write):
    long = write("site/long.xml", files.process(sequence(step("one"), step("two"), step("three"))))
    result = program.run("check", site("<max-steps>2</max-steps><process>long.xml</process>"), long)
    assert result.returncode == 2 and "max-steps" in result.stderr
    assert result.stdout == f"{long}: ok, a process with 3 steps\n"
