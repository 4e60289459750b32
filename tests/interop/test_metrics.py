"""/metrics: traffic moves the right series by the right amounts, and promtool accepts the page and rules."""

import json
import math
import re
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from xml.sax.saxutils import quoteattr

import pytest

from support import files, program, providers, soap, trails as bpel
from support.client import PING, Client, as_text, named
from support.leases import TWO_STEPS, Lease, reserve
from support.market import BROKEN, DECLINED, OK, SILENT, sequence, step
from support.program import ROOT, wait_until
from support.prometheus import promtool
from support.trouble import answers_after_a_stall

ALERTS = ROOT / "config" / "alerts.yml"
BPEL_CALL = '<invoke partnerLink="a" operation="work" inputVariable="in" outputVariable="in"/>'
LABEL = re.compile(r'(\w+)="((?:[^"\\]|\\.)*)"')


def unescaped(value):
    return re.sub(r"\\(.)", lambda match: "\n" if match[1] == "n" else match[1], value)


class Page:
    """One scrape. Names are given without `qcws_`, and the label `class` as `service`."""

    def __init__(self, broker):
        answer = soap.get(f"{broker.url}/metrics")
        assert answer.headers["Content-Type"] == "text/plain; version=0.0.4; charset=utf-8"
        self.text = answer.content.decode()
        self.samples = []
        for line in self.text.split("\n"):
            if line and not line.startswith("#"):
                name, labels, value = re.fullmatch(r"qcws_(\w+)(?:\{(.*)\})? (\S+)", line).groups()
                labels = {key.replace("class", "service"): unescaped(text)
                          for key, text in LABEL.findall(labels or "")}
                self.samples.append((name, labels, float(value)))

    def _select(self, metric, wanted):
        return [(labels, value) for name, labels, value in self.samples
                if name == metric and wanted.items() <= labels.items()]

    def sum(self, metric, **labels):
        values = [value for _, value in self._select(metric, labels)]
        assert values, f"there is no {metric} with {labels}"
        return sum(values)

    def by(self, metric, *keys, **labels):
        """The series that are not zero, summed by those labels."""
        sums = {}
        for found, value in self._select(metric, labels):
            key = " ".join(found[each] for each in keys)
            sums[key] = sums.get(key, 0) + value
        return {key: value for key, value in sums.items() if value}

    def values_of(self, label):
        return {labels[label] for _, labels, _ in self.samples if label in labels}

    def executions(self):
        return self.by("executions_total", "kind", "name", "outcome")

    def calls(self):
        return self.by("provider_calls_total", "provider", "purpose", "outcome")

    def costs(self, **labels):
        return self.sum("execution_cost_total", **labels), self.sum("execution_fastest_cost_total", **labels)

    def timeliness(self):
        return self.sum("executions_on_time_total"), self.sum("executions_late_total")

    def check(self):
        assert len({(name, *labels.items()) for name, labels, _ in self.samples}) == len(self.samples)
        promtool("check", "metrics", input=self.text.encode())


def page_with(broker, metric, value, **labels):
    """The first page on which the metric adds up to that."""
    def scrape():
        page = Page(broker)
        return page if sum(page.by(metric, **labels).values()) == value else None
    return wait_until(scrape, f"{metric} to be {value}")


def cheap_and_fast(market, cheap=OK, **level):
    market.offer("cheap", cheap, time="200ms", cost=1, **level)
    market.offer("fast", time="20ms", cost=5, **level)


def test_every_way_in_is_counted_once(market):
    cheap_and_fast(market)
    market.start(sequence(step("one"), step("two")), threads=3)
    broker, client = market.broker, Client(market.broker, "1.1")
    assert Page(broker).sum("executions_total", kind="process", name="p", outcome="success") == 0

    with ThreadPoolExecutor(4) as pool:
        assert {answer.status for answer in pool.map(lambda _: market.call(), range(20))} == {200}
    client.call("Invoke", named("p") + PING)
    client.call("Invoke", as_text('<process name="own"><invoke name="only" class="a"/></process>') + PING)
    assert soap.post(f"{broker.url}/services/a?objective=cost", "<m/>").status == 200
    assert market.call(maxTime="1ms").fault.kind == "NoPlan"
    assert soap.post(f"{broker.url}/processes/made-up", "<m/>").fault
    assert soap.post_raw(f"{broker.url}/services/a", "not XML").fault
    client.call("Plan", named("p"))

    page = Page(broker)
    page.check()
    assert page.executions() == {
        "process p success": 21, "process p refused": 1, "process (inline) success": 1,
        "service a success": 1, "rejected (unknown) refused": 2}
    assert page.values_of("name") == {"p", "a", "(inline)", "(unknown)"}
    assert page.sum("executions_on_time_total") == 23
    assert page.sum("execution_duration_seconds_count") == 26
    assert page.sum("execution_duration_seconds_bucket", le="+Inf") == 26
    assert page.costs(name="p") == (42, 210) and page.costs(kind="service") == (1, 5)
    assert page.sum("provider_calls_total") == len(market.calls) == 44
    called = Counter(market.called())
    assert page.by("provider_call_duration_seconds_count", "provider", service="a") == called
    assert page.sum("provider_cost_total") == page.costs()[0]
    assert page.sum("solver_searches_total", status="optimal") >= 24
    assert page.sum("solver_searches_total", status="infeasible") >= 1
    assert page.sum("solver_searches_total") == page.sum("solver_duration_seconds_count")


def test_times_are_in_seconds(market):
    market.offer("slow", providers.delayed(0.12, OK))
    market.start()
    reported = float(market.call().headers["QCWS-Time-Ms"]) / 1000
    page = Page(market.broker)
    call, whole = page.sum("provider_call_duration_seconds_sum"), page.sum("execution_duration_seconds_sum")
    assert 0.12 <= call <= whole <= reported
    assert page.sum("provider_call_duration_seconds_bucket", le="0.1") == 0
    assert page.sum("provider_call_duration_seconds_bucket", le="30") == 1


def test_a_failover_is_paid_twice_but_compared_once(market, dead_endpoint):
    market.offer("gone", url=dead_endpoint, time="200ms", cost=0.5)
    cheap_and_fast(market, BROKEN)
    market.start()
    assert market.call().status == 200
    page = Page(market.broker)
    assert page.calls() == {"gone planned unreachable": 1, "cheap failover failed": 1,
                            "fast failover success": 1}
    assert page.by("provider_cost_total", "provider") == {"cheap": 1, "fast": 5}
    assert (page.executions(), page.costs()) == ({"process p success": 1}, (6, 5))


def test_a_hedge_and_the_call_that_it_overtook_are_both_counted(market):
    gate = threading.Event()
    cheap_and_fast(market, providers.held(gate, OK))
    market.start(hedge_margin="19s")
    assert market.call(maxTime="20s").body.text == "fast"
    assert Page(market.broker).calls() == {"fast hedge success": 1}
    gate.set()
    page = page_with(market.broker, "provider_calls_total", 2)
    assert page.calls() == {"fast hedge success": 1, "cheap planned success": 1}
    assert (page.costs(), page.timeliness()) == ((6, 5), (1, 0))


def test_a_drain_shows_and_the_step_that_it_moves_is_replanned(market):
    gate = threading.Event()
    cheap_and_fast(market, providers.held(gate, OK))
    market.start(sequence(step("one"), step("two")))
    with ThreadPoolExecutor() as pool:
        pool.submit(market.call)
        wait_until(market.called)
        drain = soap.request("PUT", f"{market.broker.url}/console/api/drain?class=a&provider=cheap")
        gate.set()
    assert drain.status == 200
    page = Page(market.broker)
    assert page.calls() == {"cheap planned success": 1, "fast replanned success": 1}
    assert page.by("providers", "provider", "state") == {"cheap drained": 1, "fast healthy": 1}


def test_the_overview_shows_the_same_counts(market):
    cheap_and_fast(market)
    market.start()
    assert [market.call(**limits).status for limits in ({}, {}, {"maxCost": 0})] == [200, 200, 500]
    overview = json.loads(soap.get(f"{market.broker.url}/console/api/overview").content)
    page = Page(market.broker)
    assert [overview["totals"][key] for key in ("requests", "on_time", "cost", "fastest_cost")] == [
        page.sum("executions_total"), page.timeliness()[0], *page.costs()] == [3, 2, 2, 10]


def test_a_missed_deadline_is_late(market):
    market.offer("silent", SILENT, time="1ms")
    market.start()
    wait_until(lambda: market.call(maxTime="300ms").fault.kind == "DeadlineExceeded")
    page = Page(market.broker)
    assert page.sum("executions_total", outcome="timedOut") == 1
    assert page.timeliness()[0] == 0 and page.timeliness()[1] >= 1


def test_a_compensation_is_a_call_and_adds_to_the_cost(market):
    market.offer("shop", cost=1)
    market.offer("bank", DECLINED, "bank", cost=2)
    market.start(sequence(step("book", undo=True), step("pay", "bank")), idempotent=False)
    assert market.call().fault
    page = Page(market.broker)
    assert page.calls() == {"shop planned success": 1, "bank planned businessFault": 1,
                            "shop compensation success": 1}
    assert (page.executions(), page.costs()) == ({"process p businessFault": 1}, (4, 3))


def test_a_run_whose_compensation_outlasts_its_answer_is_counted_after_that(market):
    gate = threading.Event()
    undo = providers.held(gate, OK)
    market.offer("shop", lambda request: (OK if request.body.tag == "book" else undo)(request), cost=1)
    market.offer("bank", DECLINED, "bank")
    market.start(sequence(step("book", undo=True), step("pay", "bank")), idempotent=False)
    assert market.call(maxTime="2s").fault
    assert Page(market.broker).executions() == {}
    gate.set()
    assert page_with(market.broker, "executions_total", 1).costs() == (2, 1)


def test_bpel_is_timed_to_its_answer_and_counted_at_its_end(broker, provider, write):
    gate = threading.Event()
    write("t.wsdl", bpel.WSDL)
    url = provider(providers.held(gate, providers.echo())).url
    running = broker(files.catalog(*(files.service_class(name, url, level='cost="3"') for name in "abc")),
                     bpel.process("", end=bpel.REPLY + BPEL_CALL))
    assert files.call(running, '<m xmlns="urn:t"/>', "?maxCost=1").fault.kind == "NoPlan"
    before = Page(running).sum("execution_duration_seconds_sum")
    answer = files.call(running, '<m xmlns="urn:t"/>')
    assert Page(running).executions() == {"process p refused": 1}
    gate.set()
    page = page_with(running, "executions_total", 2)
    assert (page.executions(), page.costs()) == ({"process p refused": 1, "process p success": 1}, (3, 3))
    assert page.sum("execution_duration_seconds_sum") - before <= float(answer.headers["QCWS-Time-Ms"]) / 999


def test_computed_addresses_share_one_label(broker, provider, write):
    write("t.wsdl", bpel.WSDL)
    mock = provider()
    redirect = f"""<assign><copy><from><literal>
        <service-ref xmlns="http://docs.oasis-open.org/wsbpel/2.0/serviceref">
          <EndpointReference xmlns="http://www.w3.org/2005/08/addressing"><Address>{mock.url}/own</Address>
        </EndpointReference></service-ref></literal></from><to partnerLink="a"/></copy></assign>"""
    running = broker(files.catalog(*(files.service_class(name, mock.url) for name in "abc")),
                     bpel.process(redirect + BPEL_CALL))
    assert files.call(running, '<m xmlns="urn:t"/>').status == 200
    assert mock.requests[0].path == "/service/own"
    assert Page(running).calls() == {"(address) planned success": 1}


def test_a_lease_is_one_execution_even_across_a_restart(market):
    for service in "ab":
        market.offer(f"cheap-{service}", service=service, time="200ms", cost=1)
        market.offer(f"fast-{service}", service=service, time="20ms", cost=5)
    market.start(TWO_STEPS, max_leases=1)
    client = Client(market.broker, "1.1")
    client.fails("NoPlan", "Reserve", named("p") + files.requirements('maxCost="0"'))
    lease = reserve(client)
    assert lease.call("one").status == 200
    client.fails("NoPlan", "Reserve", named("p"))
    page = page_with(market.broker, "leases_open", 1)
    assert page.executions() == {"lease p refused": 1}
    assert page.by("requests_shed_total", "limit") == {"max-leases": 1}

    market.broker.restart()
    page_with(market.broker, "leases_open", 1)
    assert lease.call_class("b").status == 200
    lease.release()
    lease.release()
    page_with(market.broker, "executions_total", 1)
    Lease(client, as_text(files.process()) + "<q:expiresIn>50ms</q:expiresIn>")
    page = page_with(market.broker, "executions_total", 2)
    assert page.executions() == {"lease p success": 1, "lease (inline) timedOut": 1}
    assert page.costs() == (2, 10) and page.sum("leases_open") == 0


def test_load_shows_while_it_lasts(market):
    gate = threading.Event()
    market.offer("one", providers.held(gate, OK), capacity=3, load=2)
    market.offer("boundless", service="b")
    market.start(max_requests=2)
    with ThreadPoolExecutor() as pool:
        answers = [pool.submit(market.call) for _ in range(2)]
        page = page_with(market.broker, "requests_waiting", 1)
        assert page.by("provider_slots", "provider") == {"one": 1, "boundless": math.inf}
        assert page.by("provider_slots_in_use", "provider") == {"one": 1}
        assert page.sum("requests_in_progress") == 2 and page.sum("connections_open") >= 3
        assert market.call().status == 429
        gate.set()
    assert [answer.result().status for answer in answers] == [200, 200]
    page = page_with(market.broker, "connections_open", 1)
    assert [page.sum(name) for name in ("requests_waiting", "requests_in_progress")] == [0, 0]
    assert page.sum("provider_slots_in_use") == 0
    assert page.by("requests_shed_total", "limit") == {"max-requests": 1}


def test_shed_requests_are_counted(market):
    market.offer("one", time="1ms")
    market.start(threads=1, shed_after=3)
    answers = answers_after_a_stall(market.broker, ["/processes/p?maxTime=1s"] * 8, 0.6)
    shed = sum(bool(each.fault and "shed-after" in each.fault.reason) for each in answers)
    page = Page(market.broker)
    assert page.sum("requests_shed_total") == page.sum("executions_total", kind="rejected") == shed > 0
    assert page.sum("executions_total") == 8


def test_failing_providers_and_sources_show(broker, provider, dead_endpoint, write):
    silent = f'<class name="b"><provider name="mute" qos="{dead_endpoint}"/></class>'
    running = broker(files.catalog(files.service_class("a", provider(BROKEN).url), silent), files.process())
    page = Page(running)
    assert page.by("providers", "provider", "state") == {"a-provider healthy": 1}
    assert page.by("sources", "kind", "state") == {"catalog good": 1, "qos failing": 1}
    assert list(page.by("source_age_seconds", "kind")) == ["catalog"]
    assert page.sum("classes_unserved") == 1

    wait_until(lambda: files.call(running) and "out of service" in running.log)
    write("catalog.xml", "<catalog>")
    page = page_with(running, "sources", 2, state="failing")
    assert page.by("providers", "provider", "state") == {"a-provider failing": 1}
    assert page.sum("classes_unserved") == 2


def test_a_lost_store_shows(market, shared_store, postgres):
    market.offer("one")
    market.start()
    assert Page(market.broker).sum("store_up") == 1
    postgres.stop()
    try:
        page_with(market.broker, "store_up", 0)
        soap.post(f"{market.broker.url}/processes/p?maxTime=1ms", "<m/>")
        page_with(market.broker, "store_queued_records", 1)
    finally:
        postgres.start()
    page_with(market.broker, "store_queued_records", 0)
    page_with(market.broker, "store_up", 1)


def offers(names, url, cost=2):
    return "".join(f'<provider name={quoteattr(name)} endpoint="{url}">'
                   f'<level name="l" time="1s" cost="{cost}" capacity="2"/></provider>' for name in names)


def test_any_name_stays_one_label(broker, provider):
    odd = ['say "hi"', "back\\slash\\", "naïve ☃", 'x",y="z"} 1', "(other)"]
    long = ["x" + "é" * 150 + end for end in "12"]
    running = broker(files.catalog(f'<class name="a">{offers(odd + long, provider().url)}</class>'),
                     files.process())
    assert files.call(running).status == 200
    page = Page(running)
    page.check()
    assert page.by("providers", "provider") == dict.fromkeys(odd, 1) | {"x" + "é" * 99: 2}


def test_a_large_changing_catalog_keeps_its_labels_bounded(broker, provider, write):
    url = provider().url

    def catalog(prefix, count):
        many = offers((f"{prefix}{number}" for number in range(count)), url)
        return files.catalog(f'<class name="a">{many}{offers([prefix + "-used"], url, 1)}</class>')

    running = broker(catalog("first", 10_000), files.process(
        '<requirements objective="cost"/><invoke name="only" class="a"/>'), options=["--solver-time", "1min"])
    assert len(Page(running).values_of("provider")) == 250 + 1
    assert files.call(running).status == 200
    write("catalog.xml", catalog("second", 1000))
    page_with(running, "catalog_levels", 1001)
    assert files.call(running).status == 200

    page = Page(running)
    page.check()
    assert len(page.values_of("provider")) == 250 + 2 + 1
    assert page.calls() == {"first-used planned success": 1, "second-used planned success": 1}
    assert page.by("provider_slots", "service", "provider") == {"a second-used": 2, "(other) (other)": 2000}


def test_a_monitor_may_scrape_and_do_nothing_else(broker, provider, tmp_path):
    users = tmp_path / "users.xml"
    tokens = {role: program.run("user", "add", role, "--role", role, "--new-token", "--users", users).stdout
              for role in ("monitor", "admin", "caller", "publisher")}
    bearer = {role: {"Authorization": f"Bearer {token.strip()}"} for role, token in tokens.items()}
    running = broker(files.catalog(files.service_class("a", provider().url)), files.process(),
                     options=["--users", users])
    url = f"{running.url}/metrics"
    assert soap.get(url).status == 401
    assert {role: soap.request("GET", url, None, headers).status for role, headers in bearer.items()} == {
        "monitor": 200, "admin": 200, "caller": 403, "publisher": 403}
    assert soap.request("POST", url, b"", bearer["monitor"]).status == 405
    for path in ("/processes/p", "/services/a", "/broker"):
        answer = soap.post(running.url + path, '<GetQos xmlns="urn:qcws:1"/>', headers=bearer["monitor"])
        assert answer.status == 403


def test_the_program_describes_itself_and_the_manual_lists_each_metric_once(market):
    market.offer("one")
    market.start()
    page = Page(market.broker)
    page.check()
    assert page.by("build_info", "version") == {program.run("--version").stdout.split()[-1]: 1}
    assert 0 < page.sum("process_open_fds") < page.sum("process_max_fds")
    assert page.sum("process_resident_memory_bytes") > 1e6 and page.sum("process_cpu_seconds_total") > 0

    served = re.findall(r"^# TYPE (\w+) (\w+)", page.text, re.MULTILINE)
    manual = (ROOT / "docs" / "metrics.md").read_text()
    assert sorted(re.findall(r"^\| `(qcws_\w+)` \| (\w+)", manual, re.MULTILINE)) == sorted(served)
    assert set(re.findall(r"qcws_\w+", ALERTS.read_text())) <= {name for name, _ in served}


@pytest.mark.parametrize("command", [("check", "rules", ALERTS),
                                     ("test", "rules", ROOT / "tests" / "monitor" / "alerts_test.yml")])
def test_the_example_alerts(command):
    promtool(*command)
