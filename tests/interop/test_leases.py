"""Reserve, /leases, the lease header, Release and Report, as an outside engine uses them."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone

import pytest

from support import providers, soap
from support.client import Client, as_text, fields, named
from support.files import catalog, process, requirements, service_class, slots_in_use
from support.leases import TWO_STEPS, Lease, calls, choice, reserve
from support.program import wait_until


@pytest.fixture
def start(broker, provider):
    """start(body) gives a client of a broker with several loops. By default each class has one slot."""
    def start_broker(body=TWO_STEPS, *classes, version="1.1", options=()):
        classes = classes or [service_class(name, provider().url, level='capacity="1" cost="1"')
                              for name in "ab"]
        return Client(broker(catalog(*classes), process(body), options=["--threads", "3", *options]), version)
    return start_broker


@pytest.mark.parametrize("version", soap.VERSIONS)
def test_a_lease_holds_slots_forwards_steps_and_leaves_a_record(start, provider, version):
    mock = provider()
    client = start(TWO_STEPS, *(service_class(name, mock.url, level='cost="1"') for name in "ab"),
                   version=version)
    lease = reserve(client)
    assert fields(lease.steps["two"], "serviceClass", "address", "planned", "endpoint") == [
        "b", f"{client.broker.url}/leases/{lease.id}/two", "true", mock.url]
    assert (slots_in_use(client.broker), mock.requests) == ([1, 1], [])

    assert lease.call("one").status == 200
    assert mock.requests[0].content.decode() == soap.envelope("<m/>", version)
    assert fields(lease.record(), "outcome", "cost") == ["running", "1"]
    answer = lease.call("two")
    assert (answer.headers["QCWS-Execution-Id"], float(answer.headers["QCWS-Cost"])) == (lease.id, 2)

    record = lease.release()
    assert fields(record, "id", "outcome", "cost") == [lease.id, "success", "2"]
    assert calls(record, "step", "purpose") == ["one planned", "two planned"]
    assert slots_in_use(client.broker) == [0, 0]
    for again in lease.release(), lease.record():
        assert list(again.itertext()) == list(record.itertext())
    assert "has been released" in lease.refusal(lease.call("one"))


def test_a_lease_past_its_deadline_holds_no_slots(start):
    client = start()
    lease = reserve(client, 'maxTime="1s"', expires_in="10min")
    wait_until(lambda: slots_in_use(client.broker) == [0, 0], "the slots to come back")
    lease.refusal(lease.call("one"), "DeadlineExceeded")


def test_mistakes_get_clear_faults_and_reach_no_provider(start):
    client = start()
    lease = reserve(client)
    base = f"{client.broker.url}/leases"
    for url, header, cause in [
        (f"{base}/nothing/one", "", "no lease with the id 'nothing'"),
        (f"{base}/{lease.id}/twoo", "", "step 'twoo'"),
        (f"{base}/{lease.id}", "", "names no step"),
        (f"{base}/{lease.id}/one?maxTime=1s", "", "give them to Reserve"),
        (f"{base}/{lease.id}/one", lease.header("two"), "different leases or steps"),
        (f"{client.broker.url}/services/a", lease.header("two"), "is of class 'b', not 'a'"),
    ]:
        assert cause in lease.refusal(soap.post(url, "<m/>", header=header))
    assert "no lease" in client.fails("BadRequest", "Release", "<q:id>nothing</q:id>").reason
    for expiry in "5", "0s":
        content = named("p") + f"<q:expiresIn>{expiry}</q:expiresIn>"
        assert "expiresIn" in client.fails("BadRequest", "Reserve", content).reason
    assert calls(lease.release(), "step") == []


def test_held_slots_keep_others_out_until_they_are_released(start):
    client = start()
    first = reserve(client)
    assert "full" in client.fails("NoPlan", "Reserve", named("p") + requirements('maxTime="300ms"')).reason
    with ThreadPoolExecutor() as pool:
        second = pool.submit(reserve, client)
        first.release()
        assert second.result().call("one").status == 200


def test_expiry_frees_the_slots(start):
    client = start()
    lease = reserve(client, expires_in="200ms")
    wait_until(lambda: slots_in_use(client.broker) == [0, 0])
    assert "has expired" in lease.refusal(lease.call("one"))
    assert fields(lease.release(), "outcome", "detail") == [
        "timedOut", "the lease expired before it was released"]


def test_expiry_has_a_default_and_a_maximum(start):
    client = start(options=["--lease-time", "10min", "--max-lease-time", "30min"])
    for limits, asked, minutes in [("", None, 10), ('maxTime="20min"', None, 20), ("", "PT5M", 5),
                                   ("", "90min", 30)]:
        lease = reserve(client, limits, asked)
        left = lease.expires - datetime.now(timezone.utc)
        assert round(left / timedelta(minutes=1)) == minutes
        lease.release()


def test_the_deadline_runs_from_reserve(start):
    lease = reserve(start(), 'maxTime="500ms"')
    wait_until(lambda: float(lease.record().findtext("{*}actualTimeMs")) > 500)
    assert "too little time" in lease.refusal(lease.call("one"), "DeadlineExceeded")
    assert fields(lease.release(), "outcome") == ["timedOut"]


def test_a_pause_in_the_engine_moves_the_rest_to_a_faster_provider(start, provider):
    url = provider().url
    lease = reserve(start(TWO_STEPS, service_class("a", url), choice("b", url, url, "59s")), 'maxTime="60s"')
    assert [step.findtext("{*}provider") for step in lease.element.iterfind("{*}plan/{*}step")][1] == "cheap"
    lease.call("one")
    wait_until(lambda: float(lease.record().findtext("{*}actualTimeMs")) > 1000)
    lease.call("two")
    assert calls(lease.release(), "provider", "purpose")[1] == "dear replanned"


def test_failover_and_the_budget_span_the_calls(start, provider):
    url = provider().url
    client = start(TWO_STEPS, choice("a", provider(providers.hang_up()).url, url), choice("b", url, url))
    lease = reserve(client, 'maxCost="7"')
    assert [lease.call(step).status for step in ("one", "two")] == [200, 200]
    assert "within the limits" in lease.refusal(lease.call("two"), "NoPlan")
    record = lease.release()
    assert calls(record, "provider", "purpose") == ["cheap planned", "dear failover", "cheap planned"]
    assert fields(record, "cost", "outcome") == ["7", "refused"]


def test_a_flow_runs_at_once_and_release_waits_for_it(start, provider):
    gate = threading.Event()
    mock = provider(providers.held(gate, providers.echo()))
    client = start("""<flow>
        <invoke name="x" class="a"/><sequence><invoke name="y" class="a"/></sequence>
      </flow>""", service_class("a", mock.url))
    lease = reserve(client)
    with ThreadPoolExecutor() as pool:
        answers = [pool.submit(lease.call_class, "a") for _ in range(2)]
        wait_until(lambda: len(mock.requests) == 2)
        assert calls(lease.record(), "step", "outcome") == ["x running", "y running"]
        record = pool.submit(lease.release)
        wait_until(lambda: "released" in lease.refusal(lease.call_class("a", "none")))
        assert slots_in_use(client.broker) == [2]
        gate.set()
        assert [answer.result().status for answer in answers] == [200, 200]
        assert calls(record.result(), "outcome") == ["success", "success"]
    assert slots_in_use(client.broker) == [0]


def test_calls_that_the_process_does_not_overlap_take_turns(start):
    client = start()
    lease = reserve(client)
    with ThreadPoolExecutor(8) as pool:
        assert {answer.status for answer in pool.map(lease.call, ["two", "one"] * 12)} == {200}
    assert fields(lease.release(), "outcome", "cost") == ["success", "24"]
    assert slots_in_use(client.broker) == [0, 0]


def test_loops_and_steps_off_the_planned_route(start, provider):
    url = provider().url
    client = start("""<sequence>
        <while condition="true()" maxIterations="2"><invoke name="poll" class="a"/></while>
        <alternatives><invoke name="near" class="a"/><invoke name="far" class="b"/></alternatives>
      </sequence>""", service_class("a", url, level='cost="1"'), service_class("b", url, level='cost="9"'))
    lease = reserve(client)
    assert fields(lease.steps["far"], "planned", "endpoint") == ["false", None]
    route = ["poll", "poll", "poll", "far", "near"]
    assert [lease.call(step).status for step in route] == [200] * 5
    assert calls(lease.release(), "step") == route


def test_another_route_makes_a_failure_good_but_a_later_step_does_not(start, provider):
    url = provider().url
    declining = provider(providers.fault("declined", detail="<why/>")).url
    client = start("""<sequence>
        <alternatives><invoke name="near" class="a"/><invoke name="far" class="b"/></alternatives>
        <invoke name="last" class="b"/>
      </sequence>""", service_class("a", declining), service_class("b", url))
    for then, outcome in ("far", "success"), ("last", "businessFault"):
        lease = reserve(client)
        assert lease.call("near").fault.reason == "declined"
        assert lease.call(then).status == 200
        assert fields(lease.release(), "outcome") == [outcome]


def test_an_inline_process_with_a_sub_process(start):
    client = start()
    lease = Lease(client, as_text('<process name="outer"><invoke name="inner" process="p"/></process>'))
    assert lease.steps["inner/one"].findtext("{*}address").endswith(f"/{lease.id}/inner/one")
    assert [lease.call(step).status for step in lease.steps] == [200, 200]
    assert calls(lease.release(), "step") == ["inner/one", "inner/two"]


def test_the_header_finds_the_step_that_is_due_and_is_cut_out(start, provider):
    mock = provider()
    client = start("""<sequence>
        <invoke name="first" class="a" operation="m"/>
        <alternatives>
          <sequence><invoke name="dear" class="a"/><invoke name="extra" class="b"/></sequence>
          <invoke name="cheap" class="a"/>
        </alternatives>
        <invoke name="other" class="a" operation="n"/>
      </sequence>""", *(service_class(name, mock.url, level='cost="1"') for name in "ab"))
    lease = reserve(client)
    assert [lease.call_class("a").status for _ in range(2)] == [200, 200]
    assert lease.call_class("a", body="<n/>").status == 200
    assert "no step of class 'a' is due" in lease.refusal(lease.call_class("a"))
    assert lease.call_class("a", "first").status == 200
    assert calls(lease.release(), "step") == ["first", "cheap", "other", "first"]
    assert not any(lease.id.encode() in request.content for request in mock.requests)


def test_a_stopping_broker_keeps_its_open_leases(start):
    client = start()
    lease = reserve(client)
    lease.call("one")
    client.broker.stop()
    assert "unfinished" not in client.broker.log
    client.broker.start()
    assert fields(lease.record(), "outcome", "cost") == ["running", "1"]
    assert lease.call_class("b").status == 200


def measurement(provider="cheap", time="500", outcome="success"):
    return (f"<q:measurement><q:serviceClass>a</q:serviceClass><q:provider>{provider}</q:provider>"
            f"<q:level>l</q:level><q:operation>m</q:operation><q:timeMs>{time}</q:timeMs>"
            f"<q:outcome>{outcome}</q:outcome></q:measurement>")


@pytest.fixture
def reporting(start, dead_endpoint):
    return start('<invoke name="one" class="a" operation="m"/>', choice("a", dead_endpoint, dead_endpoint))


def test_reported_times_change_the_plan(reporting):
    def chosen():
        content = named("p") + requirements('objective="cost" maxTime="300ms"')
        return soap.text_of(reporting.call("Plan", content), "provider")
    assert chosen() == "cheap"
    reporting.call("Report", measurement(time="5.0E2") * 5)
    assert fields(reporting.call("GetQos")[0], "measured/calls", "estimated/planningTimeMs") == ["5", "500"]
    assert chosen() == "dear"


def test_reported_failures_take_a_provider_out_of_service(reporting):
    reporting.call("Report", measurement(outcome="unreachable") * 3)
    cheap, dear = (level.find("{*}estimated") for level in reporting.call("GetQos"))
    assert fields(cheap, "inService") == ["false"] and float(cheap.findtext("{*}availability")) < 1
    assert fields(dear, "planningTimeMs", "availability", "reliability", "inService") == [
        "10", "1", "1", "true"]


def test_a_report_with_bad_entries_names_them_and_counts_nothing(reporting):
    bad = [measurement("chep"), measurement(time="-1"), measurement(time="NaN"), measurement(time="1e300"),
           measurement(outcome="refused"), "<q:measurement/>"]
    lines = reporting.fails("BadRequest", "Report", measurement() + "".join(bad)).reason.splitlines()[1:]
    causes = ["'chep'", "timeMs", "timeMs", "timeMs", "'refused'", "'serviceClass'"]
    for number, (line, cause) in enumerate(zip(lines, causes, strict=True), 2):
        assert line.startswith(f"measurement {number}: ") and cause in line
    assert "extra" in reporting.fails("BadRequest", "Report", measurement() + "<q:extra/>").reason
    assert fields(reporting.call("GetQos")[0], "measured/calls") == ["0"]
