"""The rules that save money where times scatter, as docs/running.md states them."""

import pytest

from support.market import OK, SILENT, after, sequence, step


@pytest.mark.parametrize("measured, rescue, first", [(False, "1s", "dear"), (True, "1s", "cheap"),
                                                     (True, "9600ms", "dear")])
def test_a_step_counts_on_leeway_only_if_the_rest_could_make_up_for_it(market, measured, rescue, first):
    market.offer("cheap", time="10s", cost=1)
    market.offer("dear", time="1s", cost=2)
    market.offer("last", service="b", time="10s", cost=1)
    market.offer("rescue", service="b", time=rescue, cost=9)
    market.start(sequence(step("one"), step("two", "b")))
    if measured:
        market.call()
    market.call(maxTime="19500ms")
    assert market.called()[-2:] == [first, "last"]


def test_a_call_that_is_far_overdue_is_replaced_while_a_cheap_one_still_fits(market):
    market.offer("stuck", SILENT, cost=1)
    market.offer("cheap", time="2s", cost=2)
    market.offer("dear", cost=9)
    market.start(hedge_margin="700ms")
    assert market.call(maxTime="3s").body.text == "cheap"
    assert market.called() == ["stuck", "cheap"]


def test_a_call_that_is_just_overdue_is_given_its_leeway(market):
    market.offer("cheap", time="1200ms", cost=1)
    market.offer("dear", time="3s", cost=2)
    market.start(hedge_margin="1s")
    market.call()
    market.behaviours["cheap"] = SILENT
    answer = market.call(maxTime="4s")
    assert answer.body.text == "dear"
    assert float(market.recorded(answer, "startMs")[1]) > 1300


def test_no_second_candidate_that_usually_takes_longer_than_is_left(market):
    market.offer("cheap", SILENT, time="700ms", cost=1, reliability=0.5)
    market.offer("dear", after(0.5), time="500ms", cost=2)
    market.start()
    market.call(minReliability=0.9)
    market.behaviours["dear"] = OK
    assert market.call(maxTime="1100ms").fault.kind == "DeadlineExceeded"
    assert market.called() == ["dear", "cheap"]
