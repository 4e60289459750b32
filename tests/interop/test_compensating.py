"""When a process fails part-way, its finished steps are undone."""

import threading

import pytest

from support import program, providers
from support.market import BROKEN, DECLINED, OK, SILENT, after, sequence, step

BOOK = step("book", undo=True)
PAY = step("pay", "bank")


def on_undo(behaviour):
    return lambda request: (behaviour if request.body.tag.startswith("undo-") else OK)(request)


def start(market, *activities, bank=DECLINED, shop=OK, idempotent=False, **settings):
    market.offer("shop", shop, cost=1, capacity=2)
    market.offer("bank", bank, "bank")
    market.start(sequence(*activities), idempotent, **settings)


@pytest.mark.parametrize("failure", [DECLINED, BROKEN, providers.hang_up()])
def test_finished_steps_are_undone_newest_first_before_the_fault_is_sent(market, failure):
    start(market, BOOK, step("look"), step("pack", undo=True), step("pay", "bank", undo=True), bank=failure)
    assert market.call().fault
    assert market.sent() == ["book", "look", "pack", "pay", "undo-pack", "undo-book"]
    assert market.slots() == [0, 0]


def test_nothing_is_undone_after_success(market):
    start(market, BOOK, PAY, bank=OK)
    assert market.call().status == 200
    market.broker.stop()
    assert market.sent() == ["book", "pay"]


def test_the_provider_that_did_the_work_undoes_it(market):
    market.offer("cheap", BROKEN)
    start(market, BOOK, PAY, idempotent=True)
    market.call()
    assert market.called() == ["cheap", "shop", "bank", "shop"]
    assert market.calls[-1][1].body.text == "shop"


def test_each_round_of_a_loop_is_undone_with_its_own_values(market):
    start(market, """<while condition="sum($count) &lt; 3" maxIterations="5">
                       <invoke name="count" class="a">
                         <request><n>{sum($count) + 1}</n></request>
                         <compensate action="urn:undo"><undo>{$count}</undo></compensate>
                       </invoke>
                     </while>""", PAY, shop=providers.echo())
    market.call()
    assert [(sent.action, sent.body.text) for _, sent in market.calls[4:]] == [("urn:undo", n) for n in "321"]


def test_a_step_of_a_flow_that_ends_after_the_failure_is_undone_too(market):
    start(market, f"<flow>{BOOK}{PAY}</flow>", shop=after(0.3))
    assert market.call().fault.kind == "Declined"
    assert market.sent()[2:] == ["undo-book"]


def test_the_record_shows_compensation_which_the_budget_does_not_stop(market):
    start(market, BOOK, PAY)
    answer = market.call(maxCost=1)
    assert market.recorded(answer, "step") == ["book", "pay", "book"]
    assert market.cost(answer) == 2


def test_after_a_missed_deadline_the_fault_does_not_wait_for_compensation(market):
    gate = threading.Event()
    start(market, BOOK, PAY, bank=SILENT, shop=on_undo(providers.held(gate, OK)))
    answer = market.call(maxTime="1s")
    assert answer.fault.kind == "DeadlineExceeded"
    gate.set()
    program.wait_until(lambda: market.recorded(answer, "outcome")[2:] == ["success"], "the record to grow")
    assert market.sent() == ["book", "pay", "undo-book"]


def test_a_client_that_hangs_up_has_its_work_undone(market):
    start(market, BOOK, PAY, shop=after(1))
    with pytest.raises(TimeoutError):
        market.call(timeout=0.4)
    program.wait_until(lambda: len(market.calls) == 2)
    assert market.sent() == ["book", "undo-book"]
    market.wait_until_idle()


@pytest.mark.parametrize("idempotent, tries", [(False, 1), (True, 3)])
def test_a_failed_compensation_is_logged_and_does_not_stop_the_others(market, idempotent, tries):
    start(market, BOOK, step("pack", undo=True), PAY, idempotent=idempotent,
          shop=lambda request: (BROKEN if request.body.tag == "undo-pack" else OK)(request))
    assert market.call().fault.kind == "Declined"
    assert market.sent()[3:] == ["undo-pack"] * tries + ["undo-book"]
    assert "step 'pack' could not be compensated" in market.broker.log


def test_a_broker_that_stops_finishes_its_compensations(market):
    start(market, BOOK, step("pack", undo=True), PAY, bank=SILENT, shop=on_undo(after(0.3)))
    market.call(maxTime="1s")
    market.broker.stop()
    assert market.sent()[3:] == ["undo-pack", "undo-book"]
