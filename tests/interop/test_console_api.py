"""The console's files and JSON routes, and draining a provider."""

import json
import re
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from xml.sax.saxutils import escape, quoteattr

import pytest
import requests
from lxml import etree

from support import files, program, providers, soap, view
from support.leases import bpel, invoke
from support.market import BROKEN, DECLINED, OK, SILENT, after, sequence, step
from support.postgres import SqliteStore
from support.program import wait_until
from support.soap import ask, id_of

READING = ["session", "overview", "providers", "processes", "plan?process=p", "frontier?process=p",
           "executions"]


def fetch(broker, path, method="GET", headers=None, **query):
    with requests.Session() as session:
        session.trust_env = False
        return session.request(method, broker.url + path, params=query, headers=headers,
                               timeout=program.PATIENCE)


def data(broker, route, method="GET", headers=None, **query):
    answer = fetch(broker, f"/console/api/{route}", method, headers, **query)
    assert answer.status_code == 200, answer.text
    assert answer.headers["Content-Type"] == "application/json"
    return answer.json()


def drain(broker, provider, method="PUT", service="a"):
    return data(broker, "drain", method, **{"class": service, "provider": provider})


def drained(broker):
    return [level["provider"] for level in data(broker, "providers", health="drained")["levels"]]


def calls_of(broker, answer):
    return data(broker, "execution", id=id_of(answer))["calls"]


def listed(broker, **query):
    return [execution["id"] for execution in data(broker, "executions", **query)["executions"]]


@pytest.fixture
def pair(market):
    market.offer("cheap", cost=1, time="20s")
    market.offer("dear", cost=5, time="10s")
    return market


def test_the_page_and_its_files_are_served_under_a_strict_policy(pair):
    pair.start()
    page = fetch(pair.broker, "/")
    assert page.headers["Content-Type"] == "text/html; charset=utf-8"
    links = etree.HTML(page.text).xpath("//script/@src | //link/@href")
    assert links
    types = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    answers = [page, fetch(pair.broker, "/console/api/session"), fetch(pair.broker, "/console/none")]
    for link in links:
        answers.append(fetch(pair.broker, "/" + link.removeprefix("./")))
        assert answers[-1].headers["Content-Type"].startswith(types[link.rpartition(".")[2]]), link
    for answer in answers:
        policy = answer.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert set(re.findall(r" ([^ ;]+)(?=;|$)", policy)) == {"'none'", "'self'"}
        assert answer.headers["X-Content-Type-Options"] == "nosniff"
    assert answers[1].headers["Cache-Control"] == "no-store"

    plain = fetch(pair.broker, "/", headers={"Accept-Encoding": "identity"})
    assert plain.content == page.content and "Content-Encoding" not in plain.headers
    head = fetch(pair.broker, "/", "HEAD", {"Accept-Encoding": "identity"})
    assert (head.content, head.headers["Content-Length"]) == (b"", str(len(page.content)))
    again = fetch(pair.broker, "/", headers={"If-None-Match": f'"other", {page.headers["ETag"]}'})
    assert (again.status_code, again.content) == (304, b"")
    assert fetch(pair.broker, "/", headers={"If-None-Match": answers[-1].headers["ETag"]}).status_code == 200


def test_bad_requests_name_their_cause(pair):
    pair.start()
    for method, path, status, cause in [
        ("GET", "", 404, "its page is at /"), ("GET", "/..%2Fbroker.wsdl", 404, "no such file"),
        ("POST", "/icon.svg", 405, "GET"), ("GET", "/api/provider", 404, "did you mean 'providers'"),
        ("GET", "/api/providers?sorts=cost", 400, "did you mean 'sort'"),
        ("GET", "/api/providers?sort=costs", 400, "sort: "), ("GET", "/api/providers?limit=501", 400, "500"),
        ("GET", "/api/providers?offset=-1", 400, "offset: "), ("GET", "/api/session?x=1", 400, "no param"),
        ("GET", "/api/executions?process=%FF", 400, "UTF-8"), ("GET", "/api/execution", 400, "'id'"),
        ("GET", "/api/execution?id=0", 404, "no execution"), ("GET", "/api/plan?process=q", 404, "'q'"),
        ("GET", "/api/plan?process=p&max_time_ms=soon", 400, "max_time_ms: "),
        ("GET", "/api/plan?process=p&max_time_ms=1e300", 400, "max_time_ms: "),
        ("GET", "/api/overview?bucket_ms=7000", 400, "multiple of 5000"),
        ("GET", "/api/drain?class=a&provider=cheap", 405, "PUT"), ("PUT", "/api/providers", 405, "GET"),
        ("POST", "/api/drain?class=a&provider=cheap", 405, "PUT"),
        ("PUT", "/api/drain?class=a", 400, "'provider'"),
        ("PUT", "/api/drain?class=a&provider=x", 404, "'x'"),
    ]:
        answer = fetch(pair.broker, "/console" + path, method)
        assert (answer.status_code, cause in answer.text) == (status, True), (path, answer.text)
        assert answer.headers["Content-Type"].startswith("text/plain")
    assert drained(pair.broker) == []


def test_roles_and_origins_decide_who_sees_and_drains(pair, tmp_path):
    users = tmp_path / "users.xml"

    def add(name, role):
        token = program.run("user", "add", name, "--role", role, "--new-token", "--users", users).stdout
        return {"Authorization": f"Bearer {token.strip()}"}

    ann, bob, pat, root = map(add, ["ann", "bob", "pat", "root"], ["caller", "caller", "publisher", "admin"])
    pair.start(users=users)
    broker, change = pair.broker, "/console/api/drain?class=a&provider=cheap"

    def allowed(headers):
        statuses = {route: fetch(broker, f"/console/api/{route}", headers=headers).status_code
                    for route in READING}
        assert set(statuses.values()) <= {200, 403 if headers else 401}
        return [route for route, status in statuses.items() if status == 200]

    assert "Basic" in fetch(broker, "/").headers["WWW-Authenticate"]
    assert fetch(broker, "/console/icon.svg").status_code == 401
    assert fetch(broker, "/", headers=pat).status_code == 200
    assert (allowed({}), allowed(pat), allowed(root)) == ([], ["session", "providers"], READING)
    assert allowed(ann) == [route for route in READING if route != "overview"]
    assert data(broker, "session", headers=ann) == {
        "user": "ann", "may": {"overview": False, "plan": True, "executions": True, "drain": False}}

    own = {id_of(files.call(broker, headers=ann)),
           id_of(soap.post(f"{broker.url}/services/a", "<m/>", headers=ann))}
    wait_until(lambda: set(listed(broker, headers=ann)) == own)
    assert set(listed(broker, headers=root)) == own and listed(broker, headers=bob) == []
    for name in own:
        assert data(broker, "execution", headers=root, id=name)["caller"] == "ann"
        assert fetch(broker, "/console/api/execution", headers=bob, id=name).status_code == 404

    assert fetch(broker, change, "PUT").status_code == 401
    assert "admin" in fetch(broker, change, "PUT", ann).text
    for foreign in [{"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]:
        for method in ["OPTIONS", "PUT", "POST"]:
            assert fetch(broker, change, method, root | foreign).status_code == 403
        assert fetch(broker, "/console/api/executions", headers=root | foreign).status_code == 403
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert fetch(broker, change, headers=root | link).status_code == 405
    assert data(broker, "providers", headers=root)["health"]["drained"] == 0
    assert fetch(broker, change, "PUT", root | {"Origin": broker.url}).json()["drained"]
    assert "a/cheap was drained by root" in broker.log


def test_the_overview_sums_requests_and_costs(pair):
    pair.start()
    assert [pair.call().status, pair.call().status, pair.call(maxTime="1s").status] == [200, 200, 500]
    overview = data(pair.broker, "overview", bucket_ms=60_000, buckets=10)
    assert overview["totals"] == {
        "requests": 3, "on_time": 2, "late": 0, "failed": 1, "refused": 1, "cost": 2, "fastest_cost": 10}
    starts = [bucket["started_at"] for bucket in overview["buckets"]]
    assert starts == list(range(starts[0], starts[0] + 600_000, 60_000))
    assert starts[-1] <= overview["read_at"] <= time.time() * 1000
    assert sum(bucket["requests"] for bucket in overview["buckets"]) == 3


def test_providers_show_declared_beside_measured(market):
    market.offer("used", cost=1, time="20s", capacity=4, load=1, availability=0.9)
    market.offer("idle", cost=5)
    market.offer("down", cost=9)
    market.start()
    market.call()
    failure = ("<measurement><serviceClass>a</serviceClass><provider>down</provider><level>l</level>"
               "<timeMs>1</timeMs><outcome>unreachable</outcome></measurement>")
    assert ask(market.broker, "Report", failure * 20).status == 200

    shown = data(market.broker, "providers")
    assert shown["health"] == {"up": 2, "slow": 0, "out": 1, "drained": 0}
    down, idle, used = shown["levels"]
    assert used["declared"] == {
        "time_ms": 20_000, "cost": 1, "capacity": 4, "load": 1, "availability": 0.9, "reliability": 1}
    assert used["measured"]["calls"] == 1 and used["measured"]["mean_time_ms"] > 0
    assert (idle["measured"]["mean_time_ms"], idle["declared"]["capacity"]) == (None, None)
    assert (down["health"], down["in_service"], down["source"]) == ("out", False, "catalog")
    for order, expected in [("asc", ["down", "used", "idle"]), ("desc", ["used", "down", "idle"])]:
        levels = data(market.broker, "providers", sort="availability", order=order)["levels"]
        assert [level["provider"] for level in levels] == expected


def test_ten_thousand_levels_are_filtered_sorted_and_paged(broker):
    odd = "<b>\"é\" & + \\ '"
    levels = "".join(f'<level name="l{n}" time="{n + 1}ms" cost="COST.{n}"/>' for n in range(10))
    offers = "".join(f'<provider name="p{n:03}">{levels.replace("COST", str(n))}</provider>'
                     for n in range(1000))
    started = broker(files.catalog(
        f'<class name="a">{offers}</class>',
        f'<class name="b"><provider name={quoteattr(odd)}><level name="l" time="1s"/></provider></class>'))

    def names(**query):
        return ["{provider}/{level}".format(**each) for each in data(started, "providers", **query)["levels"]]

    first = data(started, "providers")
    assert (first["total"], first["matching"], len(first["levels"])) == (10_001, 10_001, 50)
    assert names(sort="cost", order="desc", offset=9, limit=2) == ["p999/l0", "p998/l9"]
    assert names(sort="time", limit=2, offset=999) == ["p999/l0", "p000/l1"]
    assert data(started, "providers", search="P12")["matching"] == 100
    assert names(offset=10_001) == names(health="out") == []
    assert names(**{"class": "b"}) == names(search='" & +') == [f"{odd}/l"]
    assert drain(started, odd, service="b")["provider"] == odd and drained(started) == [odd]


def test_a_drain_lets_calls_finish_and_turns_new_ones_away(pair):
    gate = threading.Event()
    pair.behaviours["cheap"] = providers.held(gate, OK)
    pair.start(sequence(step("one"), step("two")))
    with ThreadPoolExecutor() as pool:
        running = pool.submit(pair.call)
        wait_until(pair.called)
        answer = drain(pair.broker, "cheap")
        gate.set()
        assert answer["providers_left"] == 1 and answer["slots_in_use"] > 0
        assert running.result().status == 200
    assert pair.called() == ["cheap", "dear"]
    moved = calls_of(pair.broker, running.result())[1]
    assert moved["reason"] == "Planned again, because cheap/l had been drained"
    assert moved["first_choice"] == {"provider": "cheap", "level": "l", "time_ms": 20_000}
    assert soap.post(f"{pair.broker.url}/services/a", "<m/>").body.text == "dear"
    assert view.levels(pair.broker)["cheap/l"]["drained"]
    assert " drained " in program.run("providers", pair.broker.url).stdout

    assert drain(pair.broker, "dear")["providers_left"] == 0
    reasons = [pair.call().fault.reason, soap.post(f"{pair.broker.url}/services/a", "<m/>").fault.reason,
               data(pair.broker, "plan", process="p")["plan"]["reason"],
               data(pair.broker, "frontier", process="p")["reason"]]
    assert all("every provider of class 'a' is drained" in reason for reason in reasons), reasons
    assert not drain(pair.broker, "cheap", "DELETE")["drained"]
    assert pair.call().body.text == "cheap"


def test_work_under_way_still_reaches_a_drained_provider_that_has_no_stand_in(market):
    gate = threading.Event()
    market.offer("only", providers.held(gate, OK))
    market.offer("last", BROKEN, service="b")
    market.start(sequence(step("one", undo=True), step("two"), step("three", "b")))
    with ThreadPoolExecutor() as pool:
        running = pool.submit(market.call)
        wait_until(market.called)
        drain(market.broker, "only")
        gate.set()
        assert running.result().fault
    assert market.sent() == ["one", "two", "three", "undo-one"]
    undo = calls_of(market.broker, running.result())[-1]
    assert (undo["purpose"], undo["planned_start_ms"]) == ("compensation", None) and undo["reason"]


def test_a_lease_leaves_a_drained_provider_unless_its_partner_is_bound(pair):
    pair.start()
    source = f"<processText>{escape(bpel(invoke('one') + invoke('two')))}</processText>"
    limits = files.requirements('objective="cost"')
    leases = [ask(pair.broker, "Reserve", source + limits) for _ in range(2)]
    assert [lease.fault for lease in leases] == [None, None]
    bound, free = (lease.text("id") for lease in leases)

    def call(lease, name):
        return soap.post(f"{pair.broker.url}/leases/{lease}/{name}", "<m/>").body.text

    assert call(bound, "one") == "cheap"
    drain(pair.broker, "cheap")
    assert [call(bound, "two"), call(free, "one")] == ["cheap", "dear"]


def test_a_failed_call_is_not_retried_on_a_drained_provider(pair):
    pair.behaviours["cheap"] = BROKEN
    pair.start()
    drain(pair.broker, "dear")
    assert pair.call().fault and pair.called() == ["cheap"]


def test_a_drain_outlasts_reloads_and_restarts(pair, store, tmp_path):
    pair.start()
    drain(pair.broker, "cheap")
    drain(pair.broker, "cheap")
    file = tmp_path / "catalog.xml"
    original = file.read_text()
    for text, name in [(original.replace('name="cheap"', 'name="other"'), "other"), (original, "cheap")]:
        file.write_text(text)
        pair.broker.daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: data(pair.broker, "providers", search=name)["matching"])
    assert drained(pair.broker) == ["cheap"]
    pair.broker.restart()
    assert pair.call().body.text == "dear"
    drain(pair.broker, "cheap", "DELETE")
    pair.broker.restart()
    assert pair.call().body.text == "cheap"


def test_a_drain_is_migrated_and_holds_on_every_broker(pair, postgres, serve, tmp_path):
    pair.start()
    drain(pair.broker, "cheap")
    pair.broker.stop()
    source, shared = SqliteStore(tmp_path / "data"), postgres.new_store()
    assert program.run("migrate", "--from", source.data, "--to", shared.data).returncode == 0
    arguments = [shared.data if str(word) == source.data else word for word in pair.broker.arguments]
    one, other = serve(*arguments), serve(*arguments)
    assert files.call(other).body.text == "dear"
    drain(one, "cheap", "DELETE")
    wait_until(lambda: files.call(other).body.text == "cheap")
    drain(other, "dear")
    wait_until(lambda: drained(one) == ["dear"])


def test_the_plan_and_the_frontier_follow_the_deadline_and_live_data(pair):
    pair.start(sequence(step("one"), step("two")))

    def plan(**query):
        return data(pair.broker, "plan", process="p", **query)

    def points():
        frontier = data(pair.broker, "frontier", process="p")
        assert frontier["complete"]
        return [(point["time_ms"], point["cost"]) for point in frontier["points"]]

    assert data(pair.broker, "processes") == {
        "processes": [{"name": "p", "max_time_ms": None, "max_cost": None, "steps": 2}]}
    assert points() == [(20_000, 10), (30_000, 6), (40_000, 2)]
    assert [plan(max_time_ms=limit)["plan"]["cost"] for limit in (20_000, 39_999.5, "")] == [10, 6, 2]
    assert etree.fromstring(plan()["svg"].encode()).xpath("//@data-step") == ["one", "two"]
    refusal = plan(max_time_ms=5)
    assert refusal["max_time_ms"] == 5 and refusal["plan"]["conflicts"][0]["nearest"] == "20s"
    drain(pair.broker, "dear")
    assert points() == [(40_000, 2)] and plan(max_time_ms=30_000)["plan"]["status"] == "infeasible"
    assert pair.called() == []


def check_listing(market):
    broker = market.broker
    good = id_of(market.call())
    forwarded = id_of(soap.post(f"{broker.url}/services/a", "<m/>"))
    lease = ask(broker, "Reserve", "<processName>p</processName>").text("id")
    assert data(broker, "execution", id=lease)["running"]
    soap.post(f"{broker.url}/leases/{lease}/one", "<m/>")
    ask(broker, "Release", f"<id>{lease}</id>")
    market.behaviours["only"] = DECLINED
    declined = id_of(market.call())
    refused = id_of(market.call(maxTime="1us"))
    market.behaviours["only"] = SILENT
    late = id_of(market.call(maxTime="1s"))

    everything = [late, refused, declined, lease, forwarded, good]
    wait_until(lambda: len(listed(broker)) == len(everything))
    assert listed(broker) == everything
    assert listed(broker, process="/services/a") == [forwarded]
    assert listed(broker, only="failed") == listed(broker, only="troubled", process="p") == [late, refused]
    assert listed(broker, only="late")[0] == late and good not in listed(broker, only="late")
    assert listed(broker, offset=3, limit=2) == [lease, forwarded]
    assert [data(broker, "executions", limit=limit)["more"] for limit in (5, 6)] == [True, False]
    assert not data(broker, "execution", id=lease)["running"]


def test_executions_are_listed_from_a_database(market, store):
    market.offer("only")
    market.start()
    check_listing(market)


def test_a_search_covers_only_the_latest_records(pair, store):
    pair.start()
    now = time.time_ns() // 1000
    store.sql(f"""WITH RECURSIVE ages(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM ages WHERE n < 20001)
                  INSERT INTO executions SELECT 'e' || n, 'p', {now} - n, NULL, 0, 0, 0, 0,
                    CASE WHEN n < 20000 THEN 'success' ELSE 'failed' END, '', '[]', '' FROM ages""")
    assert listed(pair.broker, limit=2) == ["e1", "e2"]
    assert listed(pair.broker, only="failed") == ["e20000"]


def test_executions_are_listed_from_memory(market):
    market.offer("only")
    market.start()
    market.broker.stop()
    place = market.broker.arguments.index("--data")
    del market.broker.arguments[place:place + 2]
    market.broker.start()
    check_listing(market)


def test_planned_starts_follow_the_shape_of_the_process(market):
    market.offer("short", time="10s")
    market.offer("long", service="b", time="50s")
    rounds = f'<while maxIterations="2" condition="not($again = 2)">{step("again", "c")}</while>'
    answers = iter(["<n>1</n>", "<n>2</n>"])
    market.offer("looped", providers.reply(lambda request: next(answers)), service="c", time="7s")
    flow = f'<flow>{step("beside", "b")}{sequence(step("x"), step("y"))}</flow>'
    market.start(sequence(step("first"), flow, rounds, step("last")))
    answer = market.call()
    assert answer.status == 200, answer.content
    market.broker.restart()
    starts = sorted((call["planned_start_ms"], call["step"]) for call in calls_of(market.broker, answer))
    assert starts == [(0, "first"), (10_000, "beside"), (10_000, "x"), (20_000, "y"), (60_000, "again"),
                      (67_000, "again"), (74_000, "last")]


def test_a_retry_and_a_hedge_have_their_reasons(market, dead_endpoint):
    market.offer("dead", url=dead_endpoint, cost=1)
    market.offer("silent", SILENT, cost=2)
    market.offer("good", cost=3, time="19.5s")
    market.start()
    answer = market.call(maxTime="20s")
    first, retry, hedge = calls_of(market.broker, answer)
    assert (first["planned_start_ms"], first["reason"], retry["planned_start_ms"]) == (0, None, None)
    assert retry["reason"] == f"Tried again, because dead/l could not be reached: {first['detail']}"
    assert hedge["reason"].startswith("Called as well, because silent/l was planned to take 100ms and")
    assert data(market.broker, "execution", id=id_of(answer))["changes"] == 2


def test_a_reason_names_the_call_that_caused_it(pair, tmp_path):
    def call(provider, purpose, start, took, outcome="overtaken"):
        return {"step": "s", "class": "a", "provider": provider, "level": "", "purpose": purpose, "cost": 0,
                "start": start, "planned_time": 100_499, "actual_time": took, "outcome": outcome}

    cases = {
        "Called as well, because first was planned to take 100ms and had not answered after 329ms": [
            call("first", "planned", 0, 400_000), call("second", "hedge", 200_000, 1000, "failed"),
            call("third", "hedge", 328_517, 1000)],
        "Called as well, because first had been stalling and had not answered after 41.5ms": [
            call("first", "planned", 0, 400_000), call("second", "hedge", 41_537, 1000)],
        "Called as well, because first was only being probed and had not answered after 2ms": [
            call("first", "probe", 0, 400_000), call("second", "hedge", 2000, 1000)],
        "Tried again, because first failed": [
            call("first", "planned", 0, 5000, "failed"), call("beside", "planned", 10, 2000, "success"),
            call("second", "failover", 5000, 1000)],
    }
    pair.start()
    for number, (reason, calls) in enumerate(cases.items()):
        SqliteStore(tmp_path / "data").sql(f"""INSERT INTO executions VALUES
            ('e{number}', 'p', {time.time_ns() // 1000}, NULL, 0, 0, 0, 0, 'success', '',
             '{json.dumps(calls)}', '')""")
        assert data(pair.broker, "execution", id=f"e{number}")["calls"][-1]["reason"] == reason


def test_a_new_plan_names_the_lead_that_allowed_it(market):
    market.offer("first", time="30s")
    market.offer("cheap", service="b", cost=1, time="40s")
    market.offer("dear", service="b", cost=5, time="10s")
    market.start(sequence(step("one"), step("two", "b")))
    assert re.fullmatch(r"Planned again, because the execution was \S+ ahead of its plan, .* than dear/l",
                        calls_of(market.broker, market.call(maxTime="50s"))[1]["reason"])


def test_a_new_plan_names_the_delay_that_forced_it(market):
    market.offer("lagging", after(1.2), time="1ms")
    market.offer("cheap", service="b", cost=1, time="59s")
    market.offer("dear", service="b", cost=5, time="10s")
    market.start(sequence(step("one"), step("two", "b")))
    assert re.fullmatch(r"Planned again, because the execution was \S+ behind its plan, .* than cheap/l",
                        calls_of(market.broker, market.call(maxTime="60s"))[1]["reason"])
