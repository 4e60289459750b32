"""Failover, new plans, second candidates and measured QoS, as docs/running.md states them."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import program, providers
from support.market import BROKEN, DECLINED, OK, SILENT, after, sequence, step

TWO_STEPS = sequence(step("one"), step("two", "b"))
NO_PROBES = {"probe_delay": "1h", "risky_probe_delay": "1h"}
QUICK_PROBES = {"probe_delay": "20ms", "risky_probe_delay": "50ms", "max_probe_delay": "100ms"}

ANSWERS = {
    "envelope": (OK, "success"),
    "empty 200": (providers.raw("", 200), "success"),
    "empty 202": (providers.raw("", 202), "success"),
    "empty 204": (providers.raw("", 204), "success"),
    "fault with detail": (DECLINED, "business"),
    "fault with status 200": (providers.fault("declined", detail="<Declined/>", status=200), "business"),
    "client fault": (providers.fault("declined", code="Client"), "business"),
    "server fault": (BROKEN, "failure"),
    "server fault with status 200": (providers.fault("broken", status=200), "failure"),
    "server fault with only text in its detail": (providers.fault("broken", detail="trace"), "failure"),
    "429": (providers.raw("", 429), "failure"),
    "empty 503": (providers.raw("", 503), "failure"),
    "html": (providers.raw("<html>Maintenance</html>"), "failure"),
    "hang-up": (providers.hang_up(), "failure"),
}


def cheap_and_dear(market, behaviour, service="a", **level):
    market.offer("cheap", behaviour, service, cost=1, **level)
    market.offer("dear", OK, service, cost=2)


@pytest.mark.parametrize("idempotent", [True, False])
@pytest.mark.parametrize("row", ANSWERS)
def test_the_content_of_an_answer_decides_whether_another_is_tried(market, row, idempotent):
    behaviour, meaning = ANSWERS[row]
    cheap_and_dear(market, behaviour)
    market.start(idempotent=idempotent)

    answer = market.call(maxTime="30s")

    fails_over = meaning == "failure" and idempotent
    assert market.called() == ["cheap", "dear"][:1 + fails_over]
    assert (not answer.content or answer.fault is None) == (meaning == "success" or fails_over)
    if meaning == "business":
        assert answer.fault.reason == "declined"
    assert market.cost(answer) == (3 if fails_over else 1)


@pytest.mark.parametrize("idempotent", [True, False])
def test_without_a_connection_another_is_always_tried_at_no_cost(market, dead_endpoint, idempotent):
    cheap_and_dear(market, OK, url=dead_endpoint)
    market.start(idempotent=idempotent)
    answer = market.call(maxCost=2)
    assert (answer.body.text, market.cost(answer)) == ("dear", 2)


def test_business_faults_are_not_held_against_a_provider(market):
    cheap_and_dear(market, DECLINED)
    market.start()
    assert {market.call(minReliability=1).fault.kind for _ in range(8)} == {"Declined"}
    assert market.called() == ["cheap"] * 8


def test_a_call_that_is_not_idempotent_is_not_repeated_on_a_reused_connection(market):
    cheap_and_dear(market, OK)
    market.start(idempotent=False, threads=1)
    market.call()
    market.behaviours["cheap"] = providers.hang_up()
    assert market.call().fault.kind == "ProviderFailed"
    assert market.called() == ["cheap", "cheap"]


@pytest.mark.parametrize("idempotent, undo", [(False, False), (True, True)])
def test_no_second_candidate_for_work_that_would_be_left_behind(market, idempotent, undo):
    cheap_and_dear(market, SILENT)
    market.start(step("one", undo=undo), idempotent)
    assert market.call(maxTime="700ms").fault.kind == "DeadlineExceeded"
    assert market.called() == ["cheap"]


def test_without_a_deadline_a_call_times_out_and_fails_over(market):
    cheap_and_dear(market, SILENT)
    market.start(call_timeout="700ms")
    assert market.call().body.text == "dear"


def test_a_step_is_sent_no_more_than_max_attempts_times(market):
    for number in range(4):
        market.offer(f"p{number}", BROKEN, cost=number)
    market.start(max_attempts=2)
    assert market.call().fault.reason == "broken"
    assert market.called() == ["p0", "p1"]


def test_time_that_a_step_saves_buys_a_cheaper_rest(market):
    market.offer("first", time="20s")
    cheap_and_dear(market, OK, "b", time="20s")
    market.start(TWO_STEPS)
    answer = market.call(maxTime="30s")
    assert market.called() == ["first", "cheap"]
    assert float(market.record(answer).findtext("{*}plannedCost")) == 2


@pytest.mark.parametrize("budget, second", [(2, "dear"), (1, "cheap")])
def test_time_that_a_step_loses_is_bought_back_if_the_money_allows(market, budget, second):
    market.offer("first", after(0.8))
    cheap_and_dear(market, OK, "b", time="9500ms")
    market.start(TWO_STEPS, idempotent=False)
    assert market.call(maxTime="10s", maxCost=budget).body.text == second


def test_failover_leaves_the_money_that_the_later_steps_need(market):
    cheap_and_dear(market, BROKEN)
    market.offer("slow", service="b", time="1s", cost=1)
    market.start(TWO_STEPS)
    assert market.cost(market.call(maxCost=4)) == 4
    assert market.call(maxCost=3.9).fault.reason == "broken"
    assert market.called() == ["cheap", "dear", "slow", "cheap"]


def test_the_steps_of_a_flow_share_one_budget_for_failover(market):
    cheap_and_dear(market, BROKEN)
    market.start(f"<flow>{step('left')}{step('right')}</flow>")
    assert market.call(maxCost=5).fault.reason == "broken"
    assert sum(map({"cheap": 1, "dear": 2}.get, market.called())) <= 5


def test_no_second_candidate_beyond_the_budget(market):
    cheap_and_dear(market, SILENT)
    market.start()
    assert market.call(maxTime="700ms", maxCost=2.9).fault.kind == "DeadlineExceeded"
    assert market.called() == ["cheap"]


@pytest.mark.parametrize("planned, rescue, earliest", [("50ms", "1s", 990), ("1s", "1900ms", 1000)])
def test_a_second_candidate_waits_for_the_last_moment_and_the_planning_time(market, planned, rescue,
                                                                            earliest):
    market.offer("cheap", SILENT, time=planned, cost=1)
    market.offer("dear", time=rescue, cost=2)
    market.start()
    answer = market.call(maxTime="2s")
    assert answer.body.text == "dear"
    assert float(market.recorded(answer, "startMs")[1]) >= earliest
    assert market.recorded(answer, "outcome") == ["overtaken", "success"]
    assert market.cost(answer) == 3


def test_a_second_candidate_leaves_time_for_the_later_steps(market):
    cheap_and_dear(market, SILENT)
    market.offer("last", after(0.3), "b", time="4500ms")
    market.start(TWO_STEPS)
    assert market.call(maxTime="5s").body.text == "last"
    assert market.called() == ["cheap", "dear", "last"]


def test_a_late_answer_before_the_last_moment_needs_no_second_candidate(market):
    cheap_and_dear(market, after(0.3))
    market.start()
    assert market.call(maxTime="30s").body.text == "cheap"
    assert market.called() == ["cheap"]


def test_an_overtaken_call_keeps_its_slot_until_it_ends(market):
    gate = threading.Event()
    market.offer("cheap", providers.held(gate, OK), cost=1, capacity=1)
    market.offer("dear", time="29900ms", cost=2)
    market.start()
    assert market.call(maxTime="30s").body.text == "dear"
    assert market.slots() == [1, 0]
    gate.set()
    market.wait_until_idle()


def slowed_down(market, **settings):
    """`cheap` promises 300 ms and has twice taken a second."""
    cheap_and_dear(market, after(1), time="300ms")
    market.start(**settings)
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(lambda _: market.call().body.text, range(2))) == ["cheap"] * 2


def test_a_slow_provider_loses_tight_deadlines_and_keeps_loose_ones(market):
    slowed_down(market, **NO_PROBES)
    market.behaviours["cheap"] = OK
    assert [market.call(maxTime=limit).body.text for limit in ("900ms", "30s")] == ["dear", "cheap"]


def test_overdue_calls_count_before_they_end(market):
    gate = threading.Event()
    cheap_and_dear(market, providers.held(gate, OK))
    market.start(**NO_PROBES)
    with ThreadPoolExecutor() as pool:
        for _ in range(2):
            pool.submit(market.call)
        program.wait_until(lambda: len(market.calls) == 2)
        time.sleep(1)
        market.call(maxTime="900ms")
        gate.set()
    assert market.called() == ["cheap", "cheap", "dear"]


def test_a_prompt_probe_gives_a_slow_provider_fresh_times(market):
    slowed_down(market, **QUICK_PROBES)
    market.behaviours["cheap"] = OK
    program.wait_until(lambda: market.call(maxTime="900ms").body.text == "cheap", "a probe")
    assert [market.call(maxTime="900ms").body.text for _ in range(3)] == ["cheap"] * 3


def test_a_failing_provider_is_taken_out_and_stays_a_last_resort(market):
    cheap_and_dear(market, BROKEN)
    market.start(**NO_PROBES)
    assert [market.call().body.text for _ in range(6)] == ["dear"] * 6
    assert market.called().count("cheap") == 3

    market.behaviours.update(cheap=OK, dear=BROKEN)
    assert market.call().body.text == "cheap"
    assert market.called()[-2:] == ["dear", "cheap"]


def test_a_provider_that_hangs_until_tight_deadlines_is_taken_out(market):
    market.offer("cheap", SILENT, time="450ms", cost=1)
    market.offer("dear", cost=2)
    market.start(idempotent=False, **NO_PROBES)
    program.wait_until(lambda: market.call(maxTime="500ms").status == 200 or len(market.calls) > 8)
    assert market.called()[-1] == "dear"


@pytest.mark.parametrize("idempotent", [True, False])
def test_probes_bring_a_provider_back(market, idempotent):
    cheap_and_dear(market, BROKEN)
    market.start(idempotent=idempotent, **QUICK_PROBES)
    program.wait_until(lambda: market.call() and "out of service" in market.broker.log)
    market.behaviours["cheap"] = OK
    program.wait_until(lambda: market.call().body.text == "cheap", "a probe")
    assert [market.call().body.text for _ in range(3)] == ["cheap"] * 3
    assert "back in service" in market.broker.log


def test_one_probe_runs_at_a_time(market):
    cheap_and_dear(market, BROKEN)
    market.start(**QUICK_PROBES)
    for _ in range(3):
        market.call()
    gate = threading.Event()
    market.behaviours["cheap"] = providers.held(gate, OK)
    time.sleep(0.1)
    with ThreadPoolExecutor(8) as pool:
        answers = [pool.submit(market.call) for _ in range(8)]
        program.wait_until(lambda: sum(answer.done() for answer in answers) == 7)
        gate.set()
    assert market.called().count("cheap") == 4


def test_measured_reliability_counts_and_fades_back(market):
    cheap_and_dear(market, BROKEN)
    market.start(half_life="500ms")
    market.call()
    market.behaviours["cheap"] = OK
    assert market.call(minReliability=0.99).body.text == "dear"
    program.wait_until(lambda: market.call(minReliability=0.99).body.text == "cheap", "the failure to fade")


@pytest.mark.parametrize("has_just_failed, retries", [(False, 4), (True, 1)])
def test_retries_are_limited_only_on_a_provider_that_has_just_failed(market, has_just_failed, retries):
    failing, answering = threading.Event(), threading.Event()
    market.offer("cheap", providers.held(failing, BROKEN), cost=1, capacity=4)
    market.offer("dear", BROKEN, cost=2)
    market.start(retry_limit=1)
    with ThreadPoolExecutor(4) as pool:
        answers = [pool.submit(market.call) for _ in range(4)]
        program.wait_until(lambda: len(market.calls) == 4)
        if has_just_failed:
            assert market.call(maxCost=2).fault.reason == "broken"
        market.behaviours["dear"] = providers.held(answering, OK)
        failing.set()
        program.wait_until(lambda: sum(answer.done() for answer in answers) == 4 - retries
                           and market.called().count("dear") == retries + has_just_failed)
        answering.set()
    assert [answer.result().status for answer in answers].count(200) == retries


def routes(market, failure, idempotent, undo=False, url=None):
    market.offer("shop", cost=1)
    market.offer("courier", failure, "b", url=url, cost=1)
    market.offer("post", service="c", cost=5)
    market.start(f"""<alternatives>
                       {step("pack", undo=undo)}{step("ship", "b", 'follows="pack"')}{step("mail", "c")}
                     </alternatives>""", idempotent)
    return market.call()


def test_another_route_is_taken_after_idempotent_work(market):
    assert routes(market, BROKEN, idempotent=True).body.text == "post"
    assert market.sent() == ["pack", "ship", "mail"]


def test_another_route_is_taken_after_compensation(market, dead_endpoint):
    assert routes(market, OK, idempotent=False, undo=True, url=dead_endpoint).body.text == "post"
    assert market.sent() == ["pack", "undo-pack", "mail"]


def test_no_other_route_after_lasting_work(market, dead_endpoint):
    assert routes(market, OK, idempotent=False, url=dead_endpoint).fault.kind == "ProviderFailed"
    assert market.sent() == ["pack"]


@pytest.mark.parametrize("failure", [BROKEN, DECLINED])
def test_no_other_route_after_a_call_in_doubt_or_a_business_fault(market, failure):
    assert routes(market, failure, idempotent=False, undo=True).fault
    assert market.sent() == ["pack", "ship", "undo-pack"]


def stalled(market, **settings):
    """`cheap` promises 100 ms, and has left two calls unanswered for 600 ms."""
    cheap_and_dear(market, SILENT)
    market.start(**settings)
    with ThreadPoolExecutor() as pool:
        answers = pool.map(lambda _: market.call(maxTime="600ms", maxCost=1), range(2))
        assert [answer.fault.kind for answer in answers] == ["DeadlineExceeded"] * 2


def test_the_time_of_an_unanswered_call_is_only_a_lower_bound(market):
    stalled(market, **NO_PROBES)
    market.call(maxTime="1s")
    assert market.called() == ["cheap", "cheap", "dear"]


def test_a_stalled_level_is_waited_for_only_as_long_as_it_promised(market):
    stalled(market, hedge_margin="1s", **NO_PROBES)
    answer = market.call(maxTime="1600ms")
    assert market.called()[2:] == ["cheap", "dear"]
    assert float(market.recorded(answer, "startMs")[1]) < float(market.recorded(answer, "plannedTimeMs")[0])


def out_of_service(market, cheap_time, dear, **settings):
    market.offer("cheap", BROKEN, time=cheap_time, cost=1)
    market.offer("dear", dear, time="500ms", cost=2)
    market.start(**QUICK_PROBES, **settings)
    program.wait_until(lambda: market.call() and "out of service" in market.broker.log)
    time.sleep(0.5)


def test_a_probe_without_time_to_spare_does_not_lose_its_request(market):
    out_of_service(market, "1800ms", after(0.3), hedge_margin="1s")
    market.behaviours["cheap"] = SILENT
    answer = market.call(maxTime="2s")
    assert answer.body.text == "dear"
    assert market.recorded(answer, "purpose")[0] == "probe"


@pytest.mark.parametrize("limits, probes", [({}, True), ({"maxCost": 9}, False)])
def test_a_request_with_time_to_spare_probes_a_level_that_it_would_not_choose(market, limits, probes):
    market.offer("slow", time="5s", cost=1)
    market.offer("quick", BROKEN, cost=2)
    market.start(**QUICK_PROBES)
    program.wait_until(lambda: market.call(maxTime="2s") and "out of service" in market.broker.log)
    market.behaviours["quick"] = OK
    time.sleep(0.5)
    assert market.call(maxTime="30s", **limits).body.text == ("quick" if probes else "slow")


def test_a_hang_up_on_a_reused_connection_is_counted_and_not_repeated(market):
    cheap_and_dear(market, OK)
    market.start(threads=1)
    market.call()
    market.behaviours["cheap"] = providers.hang_up()
    answer = market.call()
    assert market.called() == ["cheap", "cheap", "dear"]
    assert (market.recorded(answer, "outcome"), market.cost(answer)) == (["failed", "success"], 3)
