"""Each bound on work can be set, and the refusal names it. And an overloaded broker sheds what is late."""

import http.client
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from support import files, program, providers, soap, trails as bpel
from support.client import Client, as_text, named
from support.leases import reserve
from support.trouble import answers_after_a_stall


@pytest.fixture
def start(broker, provider, write):
    def start_broker(*options, process=files.process(), behaviour=None):
        write("t.wsdl", bpel.WSDL)
        start_broker.provider = provider(behaviour)
        classes = (files.service_class(name, start_broker.provider.url) for name in "abc")
        return broker(files.catalog(*classes), process, options=options)
    return start_broker


def nested(depth, name="m", inside=""):
    return f"<{name}>" * depth + inside + f"</{name}>" * depth


@pytest.mark.parametrize("limit", [40, 500])
@pytest.mark.parametrize("path", ["/processes/p", "/services/a"])
def test_nesting(start, path, limit):
    done = providers.raw(soap.envelope("<done/>"), content_type="text/xml")
    broker = start("--max-depth", limit, behaviour=done)

    assert soap.post(broker.url + path, nested(limit - 2)).status == 200
    assert f"{limit} deep (max-depth)" in soap.post(broker.url + path, nested(limit - 1)).fault.reason


def test_a_process_as_deep_as_the_highest_limit_runs(start):
    body = nested(490, "sequence", '<invoke name="only" class="a"/>')

    assert files.call(start("--max-depth", 500, process=files.process(body))).status == 200


def test_steps_are_counted_with_those_of_callees(start):
    def sequence(kind, count):
        steps = "".join(f'<{kind} name="s{number}"/>' for number in range(count))
        return files.process(f"<sequence>{steps}</sequence>")

    def plan(text):
        other = as_text(text.replace('name="p"', 'name="other"'))
        return soap.post(f"{broker.url}/broker", f'<q:Plan xmlns:q="urn:qcws:1">{other}</q:Plan>')

    broker = start("--max-steps", 10, process=sequence('invoke class="a"', 3))

    assert plan(sequence('invoke class="a"', 9)).status == 200
    assert "10 activities (max-steps)" in plan(sequence('invoke class="a"', 10)).fault.reason
    assert plan(sequence('invoke process="p"', 1)).status == 200
    assert "10 activities (max-steps)" in plan(sequence('invoke process="p"', 2)).fault.reason


@pytest.mark.parametrize("options, named_limit", [
    (["--solver-time", "60s"], None),
    (["--solver-time", "60s", "--solver-memory", "1MiB"], "solver-memory is 1048576 bytes"),
    (["--solver-time", "1us"], "solver-time of 1us"),
])
def test_a_search_that_is_cut_short_names_the_limit(broker, options, named_limit):
    """With direct transfer, each step's sites are joined to all of the next one's."""
    sites = range(50)
    offers = "".join(f'<provider name="p{site}" site="s{site}"><level name="l" time="1ms"/></provider>'
                     for site in sites)
    links = "".join(f'<link from="s{one}" to="{other}" time="1ms"/>'
                    for one in sites for other in ["home", *(f"s{site}" for site in range(one))])
    steps = "".join(f'<invoke name="n{number}" class="a"/>' for number in range(40))
    started = broker(files.catalog(f'<class name="a">{offers}</class>', links),
                     files.process(f'<requirements transfer="direct"/><sequence>{steps}</sequence>'),
                     options=options)

    answer = soap.post(f"{started.url}/broker", f'<q:Plan xmlns:q="urn:qcws:1">{named("p")}</q:Plan>')

    assert named_limit in answer.fault.reason if named_limit else answer.status == 200, answer.content


def test_xpath_work(start):
    reply = "<reply><n>{count($input/*[count(../*) > 0])}</n></reply>"
    broker = start("--xpath-work", 5000, process=files.process(f'<invoke name="only" class="a"/>{reply}'))

    assert files.call(broker, f"<m>{'<i/>' * 10}</m>").body.text == "10"
    assert "xpath-work is 5000" in files.call(broker, f"<m>{'<i/>' * 200}</m>").fault.reason


@pytest.mark.parametrize("option, value, body, expression, shown", [
    ("--expression-time", "50ms", "<i/>" * 500, "count($in.p/*[count(../*[count(../*) > 0]) > 0])", "50ms"),
    ("--expression-memory", "1MiB", "x" * 600_000, "string-length(concat($in.p, $in.p, $in.p))", "1048576"),
], ids=["time", "memory"])
def test_one_bpel_expression(start, option, value, body, expression, shown):
    broker = start(option, value, process=bpel.process(bpel.note(value=expression)))

    assert bpel.ask(broker).status == 200
    reason = files.call(broker, f'<m xmlns="urn:t">{body}</m>').fault.reason
    assert option[2:] in reason and shown in reason


def test_a_bpel_value_that_grows_too_deep_names_the_limit(start):
    broker = start("--max-depth", 40, process=bpel.process(bpel.assign("$in.p", "$in.p//t:end")))

    fault = files.call(broker, f'<m xmlns="urn:t">{nested(30, "i", "<end/>")}</m>').fault
    assert "deeper than 40 (max-depth)" in fault.reason


def keeping(rounds, assignment):
    """Each round keeps a variable, and its compensation calls a partner."""
    kept = bpel.scope(assignment, undo=bpel.call("undo"), variables='<variable name="k" messageType="t:M"/>')
    return bpel.process(bpel.for_each(rounds, kept))


def test_snapshots_stop_a_run_which_is_then_compensated(start):
    broker = start("--snapshot-memory", "35KiB", process=keeping(10, bpel.assign("string($in.p)", "$k.p")))

    assert bpel.ask(broker).status == 200
    fault = files.call(broker, f'<m xmlns="urn:t">{"x" * 10_000}</m>').fault
    assert "snapshot-memory of 35840 bytes" in fault.reason
    program.wait_until(lambda: len(start.provider.requests) == 4)


def test_a_value_that_snapshots_share_counts_once(start):
    share = '<assign><copy><from variable="in"/><to variable="k"/></copy></assign>'
    broker = start("--snapshot-memory", "35KiB", process=keeping(10, share))

    assert files.call(broker, f'<m xmlns="urn:t">{"x" * 10_000}</m>').status == 200


def test_requests_of_one_caller(start):
    gate = threading.Event()
    broker = start("--max-requests", 2, behaviour=providers.held(gate, providers.echo()))

    with ThreadPoolExecutor(2) as pool:
        held = [pool.submit(files.call, broker) for _ in range(2)]
        program.wait_until(lambda: len(start.provider.requests) == 2)
        refused = files.call(broker)
        with closing(http.client.HTTPConnection(broker.url[7:], source_address=("127.0.0.2", 0))) as other:
            other.request("GET", "/broker?wsdl")
            other_status = other.getresponse().status
        gate.set()

        assert refused.status == 429 and "max-requests of 2" in refused.fault.reason
        assert other_status == 200
        assert [each.result().status for each in held] == [200, 200]
    assert files.call(broker).status == 200


def test_work_ends_with_its_client_after_an_earlier_request_had_a_key(start):
    gate = threading.Event()
    steps = '<sequence><invoke name="x" class="a"/><invoke name="y" class="b"/></sequence>'
    broker = start(process=files.process(steps), behaviour=providers.held(gate, providers.echo()))
    body, kind = soap.envelope("<m/>"), {"Content-Type": "text/xml"}

    with closing(http.client.HTTPConnection(broker.url[7:])) as connection:
        gate.set()
        connection.request("POST", "/processes/p", body, kind | {"Idempotency-Key": "k"})
        connection.getresponse().read()
        gate.clear()
        connection.request("POST", "/processes/p", body, kind)
        program.wait_until(lambda: len(start.provider.requests) == 3)
    gate.set()

    program.wait_until(lambda: not any(files.slots_in_use(broker)))
    assert len(start.provider.requests) == 3


def test_callers_who_sign_in_are_counted_apart(start, tmp_path):
    def token(name):
        made = program.run("user", "add", name, "--role", "caller", "--new-token", "--users", users)
        return {"Authorization": f"Bearer {made.stdout.strip()}"}

    users, gate = tmp_path / "users.xml", threading.Event()
    ann, bob = token("ann"), token("bob")
    broker = start("--max-requests", 1, "--users", users, behaviour=providers.held(gate, providers.echo()))

    with ThreadPoolExecutor(1) as pool:
        held = pool.submit(files.call, broker, headers=ann)
        program.wait_until(lambda: start.provider.requests)
        statuses = [soap.request("GET", f"{broker.url}/broker?wsdl", headers=each).status
                    for each in (ann, bob)]
        gate.set()

        assert statuses == [429, 200] and held.result().status == 200


def test_open_leases(start):
    client = Client(start("--max-leases", 2), "1.1")

    def another():
        request = f'<q:Reserve xmlns:q="urn:qcws:1">{named("p")}</q:Reserve>'
        return soap.post(f"{client.broker.url}/broker", request)

    first, _ = reserve(client), reserve(client)
    assert "max-leases of 2" in client.typed_fault(another(), "NoPlan").reason
    first.release()
    program.wait_until(lambda: another().status == 200)


def test_the_wait_before_the_broker_looked_counts_against_the_deadline(start):
    late, patient = answers_after_a_stall(start(), ["/processes/p?maxTime=300ms", "/processes/p"], 0.6)

    assert late.fault.kind == "NoPlan" and float(late.headers["QCWS-Time-Ms"]) > 500
    assert patient.status == 200 and len(start.provider.requests) == 1


@pytest.mark.parametrize("path", ["/processes/p", "/services/a"])
def test_a_queue_of_late_requests_is_shed(start, path):
    broker = start("--threads", 1, "--shed-after", 3)
    targets = [f"{path}?maxTime=1s"] * 8 + [f"{path}?maxTime=60min", path]

    *late, patient, without_deadline = answers_after_a_stall(broker, targets, 0.6)

    shed = [each for each in late if each.fault and "overloaded (see shed-after)" in each.fault.reason]
    assert len(shed) >= 4 and len(start.provider.requests) <= len(targets) - len(shed)
    assert patient.status == without_deadline.status == 200
    program.wait_until(lambda: soap.post(f"{broker.url}{path}?maxTime=1s", "<m/>").status == 200)
