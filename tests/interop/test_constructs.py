"""The engine runs every construct that can be planned."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import program, providers, soap
from support.files import call, catalog, process, service_class, slots_in_use


def step(name, attributes="", service="a"):
    """A step that sends <NAME/>."""
    return f'<invoke name="{name}" class="{service}" {attributes}><request><{name}/></request></invoke>'


def called(server):
    return [request.body.tag for request in server.requests]


def test_a_flows_steps_run_at_once_each_on_its_own_slot(broker, provider):
    gate = threading.Event()
    server = provider(providers.held(gate, providers.echo()))
    running = broker(catalog(service_class("a", server.url, level='capacity="2"')), process(f"""
        <flow>
          <invoke name="last" class="a" after="left right"/>{step("left")}{step("right")}
        </flow>"""))

    with ThreadPoolExecutor() as pool:
        answer = pool.submit(call, running)
        program.wait_until(lambda: len(server.requests) == 2)
        assert sorted(called(server)) == ["left", "right"]
        assert slots_in_use(running) == [2]
        gate.set()

    assert called(server)[2:] == ["right"]
    assert answer.result().body.tag == "right"
    assert slots_in_use(running) == [0]


def test_a_flow_wider_than_the_capacity_is_refused(broker, provider):
    server = provider()
    running = broker(catalog(service_class("a", server.url, level='capacity="1"')),
                     process(f'<flow>{step("left")}{step("right")}</flow>'))
    assert call(running, query="?maxTime=1s").fault.kind == "NoPlan"
    assert not server.requests


def test_after_a_fault_a_flow_starts_nothing_more(broker, provider):
    failing = provider(providers.fault("declined", detail="<Declined/>"))
    slow = provider(providers.delayed(1, providers.echo()))
    running = broker(catalog(service_class("a", slow.url), service_class("b", failing.url)), process(
        f'<flow><sequence>{step("one")}{step("two")}</sequence>{step("pay", service="b")}</flow>'))
    assert call(running).fault.kind == "Declined"
    assert called(slow) == ["one"]


@pytest.mark.parametrize("deadline, route", [("9s", ["depot", "van", "door"]), ("5s", ["depot", "door"])])
def test_alternatives_run_the_planned_route_in_its_order(broker, provider, deadline, route):
    server = provider()
    slow = f"""<class name="slow"><provider name="p" endpoint="{server.url}">
                    <level name="l" time="6s"/></provider></class>"""
    running = broker(catalog(service_class("a", server.url), slow), process(f"""
        <alternatives>
          {step("door", 'follows="van depot"')}{step("van", 'follows="depot"', "slow")}{step("depot")}
        </alternatives>"""))
    assert call(running, query=f"?objective=utility&maxTime={deadline}").body.tag == "door"
    assert called(server) == route


@pytest.mark.parametrize("total, answer", [(5000, "audit"), (500, "check"), (5, "order")])
def test_a_switch_takes_the_first_case_that_holds(broker, provider, total, answer):
    running = broker(catalog(service_class("a", provider().url)), process(f"""
        <switch>
          <case condition="$input &gt; 1000">{step("audit")}</case>
          <case condition="$input &gt; 100">{step("check")}</case>
        </switch>"""))
    assert call(running, f"<order>{total}</order>").body.tag == answer


def test_a_loop_may_reach_max_iterations_but_not_pass_it(broker, provider):
    server = provider()
    running = broker(catalog(service_class("a", server.url)), process("""
        <while condition="sum($count) &lt; $input" maxIterations="3">
          <invoke name="count" class="a"><request><n>{sum($count) + 1}</n></request></invoke>
        </while>"""))
    assert call(running, "<until>3</until>").body.text == "3"
    assert "maxIterations of 3" in call(running, "<until>4</until>").fault.reason
    assert len(server.requests) == 6


def test_a_loop_without_calls_ends_by_the_deadline(broker, provider):
    server = provider()
    idle = '<while condition="true()" maxIterations="1000000"><empty/></while>'
    running = broker(catalog(service_class("a", server.url)),
                     process(f'<sequence>{step("one")}{idle}</sequence>'))
    assert call(running, query="?maxTime=100ms").fault.kind == "DeadlineExceeded"


def test_a_subprocess_has_its_own_input_variables_and_reply(broker, provider):
    callee = """<process name="double">
                  <invoke name="one" class="a"><request><n>{$input * 2}</n></request></invoke>
                  <reply><doubled>{$one}</doubled></reply>
                </process>"""
    running = broker(catalog(service_class("a", provider().url)), callee, process("""
        <sequence>
          <invoke name="one" class="a"/>
          <invoke name="first" process="double"><request><n>{$one + 1}</n></request></invoke>
          <invoke name="second" process="double"/>
        </sequence>
        <reply><all>{$one} {$first} {$second}</all></reply>"""))
    assert call(running, "<n>4</n>").body.text == "4 10 20"


def test_a_hard_problem_is_cut_short_and_stalls_no_other_request(broker):
    generator = random.Random(1)

    def level(name):
        amounts = [generator.randrange(1000) for _ in range(10)]
        uses = "".join(f'<uses name="q{i}" amount="{amount}"/>' for i, amount in enumerate(amounts))
        return f'<level name="l{name}" time="1ms" cost="{10000 - sum(amounts)}.{name}">{uses}</level>'

    classes = [f'<class name="c{i}"><provider name="p">{"".join(map(level, range(10)))}</provider></class>'
               for i in range(100)]
    limits = "".join(f'<limit name="q{i}" max="50000"/>' for i in range(10))
    steps = "".join(f'<invoke class="c{i}"/>' for i in range(100))
    hard = process(f'<requirements objective="cost">{limits}</requirements><sequence>{steps}</sequence>')
    running = broker(catalog(*classes), hard, options=["--threads", "1", "--solver-time", "3s"])

    with ThreadPoolExecutor() as pool:
        planning = pool.submit(soap.post, f"{running.url}/broker",
                               '<Plan xmlns="urn:qcws:1"><processName>p</processName></Plan>')
        served = 0
        while not planning.done():
            served += soap.get(f"{running.url}/broker?wsdl").status == 200

    assert planning.result().text("status") == "feasible"
    assert served > 50
