"""Capacity, waiting for a slot, and providers that commit."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import program, providers
from support.market import BROKEN, DECLINED, OK, SILENT, after, sequence, step
from support.providers import Committer

TWO_STEPS = sequence(step("one"), step("two", "b"))


class Counting:
    """A behaviour that notes the most calls it has had at once, and fails one in ten."""

    def __init__(self, seed):
        self.peak = self._running = 0
        self._lock = threading.Lock()
        self._random = random.Random(seed)

    def __call__(self, request):
        with self._lock:
            self._running += 1
            self.peak = max(self.peak, self._running)
        time.sleep(0.005)
        with self._lock:
            self._running -= 1
        return (BROKEN if self._random.random() < 0.1 else OK)(request)


@pytest.mark.parametrize("commits", [False, True])
@pytest.mark.parametrize("body", [sequence(step("one", undo=True), step("two")),
                                  f"<flow>{step('one')}{step('two')}</flow>"], ids=["sequence", "flow"])
def test_capacity_holds_however_many_requests_race(market, body, commits):
    counters = {capacity: Counting(capacity) for capacity in (1, 2, 3)}
    committers = {capacity: Committer(capacity, cost=capacity) for capacity in counters}
    for capacity, counter in counters.items():
        market.offer(f"p{capacity}", counter, qos=commits and committers[capacity], capacity=capacity,
                     cost=capacity)
    market.start(body, threads=4, commit_timeout="10s")

    with ThreadPoolExecutor(24) as pool:
        faults = [answer.fault for answer in pool.map(lambda _: market.call(maxTime="20s"), range(96))]

    assert {fault.reason for fault in faults if fault} <= {"broken"}
    assert faults.count(None) > 48
    assert all(0 < counter.peak <= capacity for capacity, counter in counters.items())
    market.wait_until_idle()
    assert not any(committer.held for committer in committers.values())


@pytest.fixture
def occupied(market):
    """The only slot of class `b` is in use until the event is set."""
    gate = threading.Event()
    market.offer("roomy", capacity=5)
    market.offer("narrow", providers.held(gate, OK), "b", capacity=1)
    market.start(TWO_STEPS)
    with ThreadPoolExecutor() as pool:
        pool.submit(market.call)
        program.wait_until(lambda: len(market.calls) == 2)
        yield gate
        gate.set()


def test_a_request_waits_with_no_slot_until_it_can_have_all(market, occupied):
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(market.call, maxTime="30s")
        time.sleep(0.2)
        assert (market.slots(), len(market.calls)) == ([0, 1], 2)
        occupied.set()
    assert waiting.result().body.text == "narrow"


def test_a_request_waits_as_long_as_it_can_and_is_then_told_what_was_full(market, occupied):
    answer = market.call(maxTime="1s")
    assert answer.fault.kind == "NoPlan" and "is full (class 'b')" in answer.fault.reason
    assert float(market.record(answer).findtext("{*}actualTimeMs")) > 400
    assert len(market.calls) == 2


def test_a_client_that_leaves_while_waiting_costs_nothing(market, occupied):
    with pytest.raises(TimeoutError):
        market.call(timeout=0.3)
    time.sleep(0.05)
    occupied.set()
    assert market.call().status == 200
    assert len(market.calls) == 4


def committing(market, behaviour=OK, **settings):
    first, second = Committer(capacity=1), Committer(capacity=1)
    market.offer("first", behaviour, qos=first)
    market.offer("second", service="b", qos=second)
    market.start(TWO_STEPS, **settings)
    return first, second


def test_every_slot_is_committed_before_the_first_call_which_names_its_own(market):
    held_then = []
    first, second = committing(market, lambda request: held_then.extend([*first.held, *second.held])
                               or OK(request))
    assert market.call(maxTime="20s").status == 200
    assert held_then == [sent.headers["QCWS-Commitment"] for _, sent in market.calls]
    assert 15_000 < int(first.asked[0].text("expiresInMs")) <= 21_000


@pytest.mark.parametrize("behaviour", [OK, DECLINED, BROKEN, providers.hang_up(), SILENT])
def test_commitments_are_released_on_every_way_out(market, behaviour):
    committers = committing(market, behaviour)
    market.call(maxTime="1s")
    market.wait_until_idle()
    assert [(len(each.asked), len(each.released), each.held) for each in committers] == [(1, 1, set())] * 2


def test_commitments_are_released_when_the_client_has_gone(market):
    first, second = committing(market, after(1))
    with pytest.raises(TimeoutError):
        market.call(timeout=0.4)
    program.wait_until(lambda: first.released and second.released)
    assert market.called() == ["first"]


def test_a_broker_that_stops_releases_the_commitments_of_unfinished_requests(market):
    first, second = committing(market, SILENT)
    with ThreadPoolExecutor() as pool:
        pool.submit(market.call)
        program.wait_until(lambda: market.calls)
        market.broker.stop()
    assert (first.held, second.held) == (set(), set())


@pytest.mark.parametrize("instead", [None, SILENT, BROKEN, providers.hang_up()])
def test_refusal_or_silence_leads_to_a_new_plan_that_keeps_the_other_slots(market, instead):
    unwilling, willing = Committer(capacity=1), Committer(capacity=1)
    unwilling.held.add("someone else's")
    unwilling.instead = instead
    market.offer("unwilling", qos=unwilling)
    market.offer("dear", cost=1)
    market.offer("willing", service="b", qos=willing)
    market.offer("dearer", service="b", cost=1)
    market.start(TWO_STEPS, commit_timeout="700ms")

    assert market.call().status == 200

    assert market.called() == ["dear", "willing"]
    market.wait_until_idle()
    assert (len(willing.asked), willing.held) == (1, set())
    # Without an answer, the provider may have committed all the same.
    assert unwilling.released == ([unwilling.asked[0].text("id")] if instead else [])


def test_a_provider_that_refuses_is_asked_again_at_a_measured_pace(market):
    first, second = committing(market)
    first.held.add("someone else's")
    fault = market.call(maxTime="1s").fault
    assert fault.kind == "NoPlan" and "fully booked" in fault.reason
    assert 2 <= len(first.asked) <= 45
    market.wait_until_idle()
    assert not second.held and not market.calls


@pytest.mark.parametrize("renews", [True, False])
def test_a_commitment_is_renewed_before_it_can_run_out(market, renews):
    committer = Committer(capacity=1)

    def slowly(request):
        committer.instead = None if renews else BROKEN
        return after(0.5)(request)

    market.offer("first", slowly, qos=committer)
    market.offer("other", cost=1)
    market.start(sequence(*(step(f"s{number}") for number in range(6))), call_timeout="1200ms")

    assert market.call().body.text == ("first" if renews else "other")

    assert len(committer.asked) >= 2 and len({asked.text("id") for asked in committer.asked}) == 1
    market.wait_until_idle()
    assert not committer.held
