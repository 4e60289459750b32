"""BPEL's control flow, in what the betsy suite leaves out. Each process answers with a trail of notes."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import files, program, soap
from support.trails import (REPLY, THROW, WSDL, Partner, alarm, ask, assign, call, catch_all, flow, for_each,
                            forever, linked, never, note, process, scope, seq, until, wait)


def trail(broker, query=""):
    answer = ask(broker, query)
    assert answer.status == 200, answer.content
    return answer.body.text or ""


def record(broker, answer):
    execution = answer.headers["QCWS-Execution-Id"]
    request = f'<GetExecution xmlns="urn:qcws:1"><id>{execution}</id></GetExecution>'
    return soap.post(f"{broker.url}/broker", request)


@pytest.fixture
def partner():
    return Partner()


@pytest.fixture
def deploy(broker, provider, partner, write, dead_endpoint):
    """Class `a` is the partner, `b` is the partner at a price, and `c` is down."""
    def start(body, options=(), classes=None, **parts):
        write("t.wsdl", WSDL)
        url = provider(partner).url
        catalog = files.catalog(classes(url) if classes else files.service_class("a", url),
                                files.service_class("b", url, level='cost="5"'),
                                files.service_class("c", dead_endpoint))
        return broker(catalog, process(body, **parts), options=options)
    return start


UNDO_ALL = catch_all("<compensate/>")
ISOLATED = 'isolated="yes"'
LOCAL = '<variable name="k" type="xs:int"><from>$n</from></variable>'
COUNT = assign("$n + 1", "$n")

TRAILS = {
    "a dead path goes on through skipped activities": (flow(
        linked(note("A"), before="x", condition="false()"), linked(note("B"), after="x", before="y"),
        linked(note("C"), after="y", join="not($y)"), links="x y"), "AC"),
    "a link leaves a branch that is not taken": (flow(
        linked(note("B"), after="x", join="not($x)"), never(linked(note("A"), before="x")), links="x"), "B"),
    "a dead link waits for what its source waited for": (flow(
        linked(seq(wait(0.05), note("A")), before="x"), never(linked(note("B"), after="x", before="y")),
        linked(note("C"), after="y", join="true()"), links="x y"), "AC"),
    "a dead part may lead out and back in": (flow(
        never(flow(linked(note("A"), before="x"), linked(note("C"), after="y"))),
        linked(note("B"), after="x", before="y", join="true()"), links="x y"), "B"),
    "links leave a faulted scope and its unused handlers": (flow(
        linked(note("C"), after="x y z", join="not($x) and not($y) and $z"),
        scope(seq(THROW, linked(note("A"), before="x")),
              catch=f'<catch faultName="t:Other">{linked(note("?"), before="y")}</catch>'
              + catch_all(linked(note("B"), before="z"))), links="x y z"), "BC"),
    "links begin anew in each round": (for_each(2, scope(flow(
        linked(note("B"), after="x"), linked(note("A"), before="x", condition="$i = 2"), links="x"))), "AAB"),
    "isolated scopes take turns": (flow(*(
        scope(seq(note(name), wait(0.01), note(name)), attributes=ISOLATED) for name in "AB")), "AABB"),
    "a link leaves an isolated scope when that ends": (flow(
        scope(seq(linked(note("A"), before="x"), wait(0.02), note("B")), attributes=ISOLATED),
        linked(note("C"), after="x"), links="x"), "ABC"),
    "a link between isolated scopes is no deadlock": (flow(
        scope(linked(note("B"), after="x"), attributes=ISOLATED),
        scope(linked(note("A"), before="x"), attributes=ISOLATED), links="x"), "AB"),
    "compensation sees snapshots, newest first": (scope(seq(
        for_each(3, scope(seq(COUNT, scope("<empty/>", variables=LOCAL, undo=note(value="$k, $n"))))), THROW),
        catch=UNDO_ALL), "332313"),
    "a scope is compensated before one that it waited for": (scope(seq(flow(
        scope(seq(linked(note("A"), before="x"), wait(0.02)), undo=note("a")),
        scope(linked(note("B"), after="x"), undo=note("b")), links="x"), THROW), catch=UNDO_ALL), "ABba"),
    "a scope that handled a fault is not compensated": (scope(seq(
        scope(THROW, catch=catch_all(note("A")), undo=note("?")), THROW), catch=UNDO_ALL), "A"),
    "the default fault handler compensates and rethrows": (scope(
        scope(seq(scope(note("A"), undo=note("a")), THROW)), catch=catch_all(note("B"))), "AaB"),
    "a fault in a compensation handler reaches its caller": (scope(scope(
        seq(scope("<empty/>", undo=note("?")), scope("<empty/>", undo='<throw faultName="t:Worse"/>'), THROW),
        catch=UNDO_ALL), catch=f'<catch faultName="t:Worse">{note("W")}</catch>'), "W"),
    "termination goes from the inside out, before the fault handler": (scope(flow(
        scope(scope(wait(600), stopped=seq(wait(0.01), note("A"), THROW)), stopped=note("B")),
        seq(wait(0.01), THROW)), catch=catch_all(note("C"))), "ABC"),
    "the default termination handler compensates": (scope(flow(
        scope(seq(scope(note("A"), undo=note("a")), wait(600))), seq(wait(0.01), THROW)),
        catch=catch_all()), "Aa"),
    "a fault handler that has begun is not terminated": (scope(flow(
        scope(THROW, catch=catch_all(seq(wait(0.05), note("A"))), stopped=note("?")), seq(wait(0), THROW)),
        catch=catch_all(note("B"))), "AB"),
    "a fault terminates an endless loop": (scope(flow(forever(wait(0.001)), seq(wait(0.01), THROW)),
                                                 catch=catch_all(note("A"))), "A"),
    "a running call is not waited for": (scope(flow(call("slow"), seq(wait(0.05), THROW)),
                                               catch=catch_all(note("A"))), "A"),
    "an alarm's fault is its scope's": (scope(wait(600), alarm=alarm("<for>'PT0.01S'</for>", THROW),
                                              catch=catch_all(note("A"))), "A"),
    "an alarm's handler ends before its scope": (seq(scope(
        until("$n = 1"), alarm=alarm("<for>'PT0S'</for>", seq(COUNT, wait(0.05), note("A")))),
        note("B")), "AB"),
    "an alarm ends with its scope": (scope(note("A"), alarm=alarm("<for>'PT600S'</for>", note("?"))), "A"),
    "a completion condition terminates the other rounds": (for_each(3, scope(
        f"<if><condition>$i = 3</condition>{note('A')}<else>{wait(600)}</else></if>",
        stopped=note(value="$i")), "yes", "1"), "A12"),
    "only successes count": (for_each(9, scope(
        f"<if><condition>$i mod 2 = 1</condition>{THROW}<else>{note(value='$i')}</else></if>",
        catch=catch_all()), branches="2", only_successes="yes"), "24"),
    "a billion parallel rounds may complete early": (
        for_each(10**9, scope(seq(wait(0), COUNT)), "yes", "1000") + note(value="$n >= 1000"), "true"),
    "parallel rounds call at once": (for_each(20, scope(call("x")), "yes"), "x" * 20),
    "a loop may outlast its plan": (
        f"<repeatUntil>{seq(COUNT, call('x'))}<condition>$n = 5</condition></repeatUntil>", "xxxxx"),
    "a variable that cannot be initialized faults outside its scope": (scope(
        scope("<empty/>", catch=catch_all(note("?")),
              variables='<variable name="k" type="xs:int"><from>$hint.p</from></variable>'),
        catch=f'<catch faultName="bpel:scopeInitializationFailure">{note("A")}</catch>'), "A"),
    "a reply needs a request": (scope(
        '<reply partnerLink="client" operation="work" variable="in" messageExchange="e"/>',
        catch=f'<catch faultName="bpel:missingRequest">{note("A")}</catch>').replace(
            "<scope >", '<scope><messageExchanges><messageExchange name="e"/></messageExchanges>'), "A"),
    "a declared fault has its message": (scope(call("refuse"), catch=f"""
        <catch faultName="t:Refused" faultVariable="f" faultMessageType="t:No">
          {note(value="$f.p")}</catch>"""), "why"),
    "an undeclared fault has its detail": (scope(call("odd"), catch=f"""
        <catch faultName="t:Odd">{note("A")}</catch>"""), "A"),
    **{f"ProviderFailed is caught: {text}": (scope(call(text, link), catch=f"""
        <catch faultName="q:ProviderFailed">{call("spare", "b")}</catch>"""), "spare")
       for text, link in [("down", "c"), ("crash", "a"), ("garble", "a")]},
    "another route is taken, and the first is compensated": (f"""<q:alternatives>
        {seq(scope(call("A"), undo=call("a")), call("?", "c"))}{call("B", "b")}</q:alternatives>""", "AaB"),
}


@pytest.mark.parametrize("case", TRAILS)
def test_trail(case, deploy):
    body, expected = TRAILS[case]

    assert trail(deploy(body)) == expected


CATCHES = ['faultName="t:Oops" faultVariable="f" faultMessageType="t:M"',
           'faultName="t:Oops" faultVariable="f" faultElement="t:m"',
           'faultName="t:Oops"',
           'faultVariable="f" faultMessageType="t:M"',
           'faultVariable="f" faultElement="t:m"']


def test_handlers_are_chosen_in_the_standards_order(deploy):
    def offering(first, thrown):
        catches = [f"<catch {CATCHES[rank]}>{note(rank)}</catch>" for rank in range(first, len(CATCHES))]
        return scope(thrown, catch="".join(reversed(catches)) + catch_all(note("*")))
    with_data = [offering(first, '<throw faultName="t:Oops" faultVariable="in"/>') for first in range(6)]

    assert trail(deploy(seq(*with_data, offering(0, THROW), offering(3, THROW)))) == "01234*2*"


def test_a_route_with_lasting_work_is_not_left(deploy, partner):
    broker = deploy(f'<q:alternatives>{seq(call("A"), call("?", "c"))}{call("B", "b")}</q:alternatives>')

    assert ask(broker).fault.kind == "ProviderFailed"
    assert partner.texts == ["A"]


def test_a_step_fails_over_and_its_partner_is_then_kept(deploy, dead_endpoint):
    broker = deploy(call("A") + call("B"), classes=lambda url: f"""<class name="a">
        <provider name="cheap" endpoint="{dead_endpoint}"><level name="l" time="10ms"/></provider>
        <provider name="dear" endpoint="{url}"><level name="l" time="10ms" cost="3"/></provider></class>""")

    answer = ask(broker, "?objective=cost")

    assert answer.body.text == "AB"
    assert [each.text for each in record(broker, answer).body.iterfind(".//{*}provider")] == [
        "cheap", "dear", "dear"]


def test_an_uncaught_fault_reaches_the_client_after_compensation(deploy, partner):
    fault = ask(deploy(scope(call("A"), undo=call("a")) + call("refuse"))).fault

    assert (fault.code_namespace, fault.code, fault.detail.text) == ("urn:t", "Refused", "why")
    assert partner.texts == ["A", "refuse", "a"]


def test_the_process_may_catch_missing_reply(deploy):
    handlers = f"""<faultHandlers>
        <catch faultName="bpel:missingReply">{seq(note("A"), REPLY)}</catch></faultHandlers>"""

    assert trail(deploy("", handlers=handlers, end="")) == "A"


def test_exit_runs_no_handler(deploy, partner):
    body = seq(scope(call("A"), undo=call("?")), flow(scope(wait(600), stopped=call("?")), "<exit/>"))
    broker = deploy(scope(body, catch=catch_all(call("?"))))

    assert "exited" in ask(broker).fault.reason
    broker.stop()
    assert partner.texts == ["A"]


def test_the_reply_leaves_at_once_and_the_record_follows(deploy, partner):
    broker = deploy(note("A") + REPLY + call("slow") + call("B", "b"), end="")

    answer = ask(broker)
    assert answer.body.text == "A"
    partner.gate.set()

    program.wait_until(lambda: record(broker, answer).text("cost") == "5")
    assert partner.texts == ["slow", "B"]
    assert record(broker, answer).text("outcome") == "success"


def test_a_stopping_broker_waits_for_a_process_that_has_replied(deploy, partner):
    broker = deploy(REPLY + call("slow") + wait(0.2) + call("B"), end="")
    trail(broker)

    broker.daemon.process.send_signal(signal.SIGTERM)
    partner.gate.set()

    assert broker.daemon.process.wait(program.PATIENCE) == 0
    assert partner.texts == ["slow", "B"]


def test_a_one_way_request_is_accepted_at_once(deploy, partner):
    start = '<receive partnerLink="client" operation="tell" variable="hint" createInstance="yes"/>'
    broker = deploy(call("slow"), start=start, end="")

    answer = files.call(broker, '<hint xmlns="urn:t">x</hint>')

    assert (answer.status, answer.content) == (202, b"")
    program.wait_until(lambda: partner.texts == ["slow"])
    partner.gate.set()


@pytest.mark.parametrize("stall", [call("slow"), until("false()")], ids=["call", "loop"])
def test_the_deadline_is_final_but_compensation_runs(stall, deploy, partner):
    inner = scope(seq(scope(call("B"), undo=call("b")), stall), stopped=call("?"), catch=catch_all(call("?")))
    broker = deploy(scope(call("A"), undo=call("a")) + inner)

    assert ask(broker, "?maxTime=1s").fault.kind == "DeadlineExceeded"

    broker.stop()
    assert [text for text in partner.texts if text != "slow"] == ["A", "B", "b", "a"]


def test_the_deadline_neither_waits_for_compensation_nor_cuts_it_short(deploy, partner):
    broker = deploy(scope(call("A"), undo=call("a"))
                    + scope(call("B"), undo=seq(call("slow"), call("b"))) + THROW)

    assert ask(broker, "?maxTime=1s").fault

    partner.gate.set()
    broker.stop()
    assert partner.texts == ["A", "B", "slow", "b", "a"]


def test_a_call_that_times_out_without_a_deadline_can_be_caught(deploy):
    body = scope(call("slow"), catch=f'<catch faultName="q:DeadlineExceeded">{note("A")}</catch>')

    assert trail(deploy(body, ["--call-timeout", "100ms"])) == "A"


ENDLESS = {
    "while": (forever("<empty/>"), "max-rounds"),
    "nested": (forever(scope(forever("<empty/>"), catch=catch_all())), "max-rounds"),
    "calls": (forever(call("x")), "max-calls"),
    "serial": (for_each(10**9, scope("<empty/>", undo="<empty/>")), "max-rounds"),
    "parallel": (for_each(10**9, scope(for_each(10**9, scope(wait(0)), "yes").replace('"i"', '"j"')), "yes"),
                 "max-rounds"),
    "alarm": (scope(wait(600), alarm=alarm("<repeatEvery>'PT0.0001S'</repeatEvery>", wait(0.001))),
              "max-rounds"),
    "compensation": (scope("<empty/>", undo=forever("<empty/>")) + THROW, "max-rounds"),
    "termination": (flow(scope(wait(600), stopped=forever("<empty/>")), seq(wait(0), THROW)), "max-rounds"),
    "bounded": (forever("<empty/>", 'q:maxIterations="3"'), "maxIterations of 3"),
}


@pytest.mark.parametrize("case", ENDLESS)
def test_what_never_ends_is_stopped(case, deploy):
    body, limit = ENDLESS[case]
    broker = deploy(body, ["--max-rounds", "1000", "--max-calls", "20"])

    assert limit in ask(broker).fault.reason
    program.wait_until(lambda: not any(files.slots_in_use(broker)))


def test_a_process_without_a_deadline_is_stopped_at_the_run_time(deploy):
    fault = ask(deploy(forever(wait(600)), ["--run-time", "100ms"])).fault

    assert fault.kind == "DeadlineExceeded" and "run-time" in fault.reason


def test_an_endless_loop_holds_up_nobody_else(deploy, partner):
    broker = deploy(scope(flow(forever("<empty/>"), seq(call("slow"), THROW)), catch=catch_all()),
                    ["--threads", "1", "--max-rounds", "100000000"])

    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(trail, broker) for _ in range(2)]
        program.wait_until(lambda: len(partner.texts) == 2)
        partner.gate.set()

        assert [run.result() for run in runs] == ["slow", "slow"]
