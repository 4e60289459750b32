"""Leases on BPEL files: partners, handlers, links, and parallel and unbounded loops."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import providers
from support.client import Client, as_text, fields
from support.files import catalog, requirements, slots_in_use
from support.leases import Lease, bpel, calls, choice, invoke
from support.program import wait_until


def for_each(rounds, content):
    return f"""<forEach counterName="i" parallel="yes">
      <startCounterValue>1</startCounterValue><finalCounterValue>{rounds}</finalCounterValue>
      <scope>{content}</scope></forEach>"""


def caught(activity, handler):
    return f"<scope><faultHandlers><catchAll>{handler}</catchAll></faultHandlers>{activity}</scope>"


@pytest.fixture
def reserve(broker, provider):
    """Each class has a provider at 1 and one at 5. `cheap` is the first one of class a."""
    def start(content, limits="", cheap=None, capacity=100):
        other = provider().url
        classes = choice("a", cheap or other, other) + choice("b", other, other)
        client = Client(broker(catalog(classes.replace("<level ", f'<level capacity="{capacity}" '))), "1.1")
        return Lease(client, as_text(bpel(content)) + requirements(f'objective="cost" {limits}'))
    return start


def test_a_partner_moves_while_no_call_has_reached_it(reserve, dead_endpoint):
    lease = reserve(f"<flow>{invoke('one')}{invoke('two')}</flow>{invoke('three')}", cheap=dead_endpoint)
    with ThreadPoolExecutor() as pool:
        assert [answer.status for answer in pool.map(lease.call, ["one", "two"])] == [200, 200]
    assert lease.call("three").status == 200
    made = calls(lease.release(), "provider", "outcome")
    assert set(made) == {"cheap unreachable", "dear success"} and made.count("dear success") == 3


def test_a_partner_stays_once_a_call_has_reached_it(reserve, provider):
    cheap = provider()
    lease = reserve(caught(invoke("one"), invoke("undo")) + invoke("two"), cheap=cheap.url)
    assert lease.call("one").status == 200
    cheap.behaviour = providers.hang_up()
    for step in "undo", "two":
        lease.refusal(lease.call(step), "ProviderFailed")
    assert calls(lease.release(), "provider") == ["cheap"] * 3


def test_a_handler_takes_a_slot_and_money_only_when_it_is_called(reserve):
    lease = reserve(caught(invoke("one"), invoke("undo", "b")), 'maxCost="2"')
    assert fields(lease.steps["undo"], "planned") == ["true"]
    assert fields(lease.element.find("{*}plan"), "cost") == ["1"]
    assert sum(slots_in_use(lease.client.broker)) == 1
    assert [lease.call(step).status for step in ("undo", "one")] == [200, 200]
    lease.refusal(lease.call("undo"), "NoPlan")
    assert fields(lease.release(), "cost") == ["2"]


def test_a_handler_may_spend_what_the_rest_would_have(reserve):
    lease = reserve(caught(invoke("one"), invoke("undo", "b")), 'maxCost="1"')
    assert lease.call("undo").status == 200


@pytest.mark.parametrize("capacity", [2, 4])
def test_parallel_rounds_run_at_once_on_an_exact_budget(reserve, provider, capacity):
    gate = threading.Event()
    cheap = provider(providers.held(gate, providers.echo()))
    body = for_each(4, f"<sequence>{invoke('one')}{invoke('two')}</sequence>") + invoke("last", "b")
    lease = reserve(body, 'maxCost="9"', cheap.url, capacity)
    assert fields(lease.element.find("{*}plan"), "timeMs", "cost") == ["30", "9"]
    with ThreadPoolExecutor(4) as pool:
        rounds = [pool.submit(lambda: [lease.call(step).status for step in ("one", "two")]) for _ in range(4)]
        try:
            wait_until(lambda: len(cheap.requests) == capacity, "the rounds to overlap")
        finally:
            gate.set()
        assert [each.result() for each in rounds] == [[200, 200]] * 4
    assert lease.call("last").status == 200
    assert fields(lease.release(), "outcome", "cost") == ["success", "9"]
    assert sum(slots_in_use(lease.client.broker)) == 0


def test_an_unbounded_loop_goes_round_until_the_budget_ends(reserve):
    body = f"<sequence>{invoke('one')}{invoke('two')}</sequence>"
    lease = reserve(f"<while><condition>true()</condition>{body}</while>{invoke('last', 'b')}", 'maxCost="7"')
    assert [lease.call_class("a").status for _ in range(2)] == [200] * 2
    assert [lease.call(step).status for step in ("one", "two") * 2] == [200] * 4
    lease.refusal(lease.call("one"), "NoPlan")
    assert lease.call("last").status == 200


def test_a_links_target_takes_its_source_as_ended(reserve):
    source = invoke("one", "a", '<sources><source linkName="l"/></sources>')
    target = invoke("two", "b", '<targets><target linkName="l"/></targets>')
    lease = reserve(f"""<flow><links><link name="l"/></links>
      <sequence>{source}<wait><for>'PT0.005S'</for></wait></sequence>
      <sequence><empty/>{target}</sequence></flow>""")
    assert fields(lease.element.find("{*}plan"), "timeMs") == ["20"]
    assert lease.call("two").status == 200
    assert slots_in_use(lease.client.broker)[:2] == [0, 0]
