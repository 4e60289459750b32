"""`check`, `init` and `plan` on BPEL files: what is read, what is a warning and what is refused."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from lxml import etree

from support import bpel, program

EXECUTABLE = "http://docs.oasis-open.org/wsbpel/2.0/process/executable"
ABSTRACT = "http://docs.oasis-open.org/wsbpel/2.0/process/abstract"
DRAFT = "http://schemas.xmlsoap.org/ws/2004/03/business-process/"
V1_1 = "http://schemas.xmlsoap.org/ws/2003/03/business-process/"

CATALOG = "<catalog>" + "".join(
    f'<class name="{name}"><provider name="p"><level name="l" time="{time}ms" cost="1"/></provider></class>'
    for name, time in (("a", 10), ("b", 100))) + "</catalog>"
START = '<receive partnerLink="client" operation="o" variable="v" createInstance="yes">{}</receive>'
FOREVER = "<condition>true()</condition>"


def process(body, head="", namespace=EXECUTABLE, attributes="", start=START.format("")):
    """`head` stands on line 2 and `body` on line 3."""
    links = "".join(f'<partnerLink name="{name}" partnerLinkType="x:t" {role}="r"/>'
                    for name, role in (("client", "myRole"), ("a", "partnerRole"), ("b", "partnerRole")))
    return (f'<process name="p" xmlns="{namespace}" xmlns:q="urn:qcws:1" xmlns:x="urn:x" {attributes}>\n'
            f'{head}<partnerLinks>{links}</partnerLinks>'
            f'<variables><variable name="v" messageType="x:m"/></variables><sequence>{start}\n'
            f'{body}\n</sequence></process>')


def invoke(link, inner="", attributes=""):
    return f'<invoke partnerLink="{link}" operation="o" {attributes}>{inner}</invoke>'


A, B = invoke("a"), invoke("b")


def source(name):
    return f'<sources><source linkName="{name}"/></sources>'


def target(name):
    return f'<targets><target linkName="{name}"/></targets>'


def flow(*children, links="l"):
    declared = "".join(f'<link name="{name}"/>' for name in links)
    return f'<flow><links>{declared}</links>{"".join(children)}</flow>'


def for_each(last, parallel="no", completion=""):
    return (f'<forEach counterName="i" parallel="{parallel}"><startCounterValue>2</startCounterValue>'
            f'<finalCounterValue>{last}</finalCounterValue>{completion}<scope>{A}</scope></forEach>')


def assign(expression):
    return f'<assign><copy><from>{expression}</from><to variable="v"/></copy></assign>'


def answer(*arguments):
    result = program.run(*arguments, "--format", "json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture
def check(write):
    return lambda text: answer("check", write("p.bpel", text))


@pytest.fixture
def plan(write):
    return lambda text: answer("plan", write("p.bpel", text), "--catalog", write("catalog.xml", CATALOG))


@pytest.mark.parametrize("namespace, body, time, cost", [
    (EXECUTABLE, flow(A, B, links=""), 100, 2),
    (EXECUTABLE, flow(invoke("a", target("l")), invoke("b", source("l"))), 110, 2),
    (EXECUTABLE, flow(f'<sequence>{invoke("a", source("l"))}{B}</sequence>', invoke("b", target("l"))),
     110, 3),
    (EXECUTABLE, f"<if>{FOREVER}{A}<elseif>{FOREVER}{B}</elseif></if>", 100, 1),
    (EXECUTABLE, f'<while q:maxIterations="3">{FOREVER}{A}</while>', 30, 3),
    (EXECUTABLE, f'<repeatUntil q:maxIterations="2">{A}{FOREVER}</repeatUntil>', 20, 2),
    (EXECUTABLE, for_each("2 * 3"), 50, 5),
    (EXECUTABLE, for_each(1) + B, 100, 1),
    (EXECUTABLE, for_each(6, "yes"), 10, 5),
    (EXECUTABLE, for_each("$v.n", "no", "<completionCondition><branches>2</branches></completionCondition>"),
     20, 2),
    (EXECUTABLE, f"{A}<wait><for>'PT1.5S'</for></wait><wait><for>'-PT1S'</for></wait>", 1510, 1),
    (EXECUTABLE, f"{A}<wait><for>'P1M'</for></wait><wait><for>'P1Y2M3DT1M'</for></wait>",
     10 + (31 + 366 + 62 + 3) * 86_400_000 + 60_000, 1),
    (EXECUTABLE, invoke("a", f"<catchAll>{B}</catchAll>"), 10, 1),
    (EXECUTABLE, invoke("a", attributes='q:class="b"') + A, 110, 2),
    (EXECUTABLE, f"<q:alternatives>{B}{A}</q:alternatives>", 10, 1),
    (EXECUTABLE, "<extensionActivity><q:alternatives>" + invoke("a", attributes='name="first"')
     + invoke("b", attributes='q:follows="first"') + "</q:alternatives></extensionActivity>", 110, 2),
    (ABSTRACT, f'<opaqueActivity/><if><condition opaque="yes"/>{A}</if><invoke partnerLink="b"/>', 110, 2),
    (DRAFT, f"<if>{FOREVER}<then>{A}</then><else>{B}</else></if>", 100, 1),
    (V1_1, f'<switch><case condition="true()">{B}</case></switch><wait for="\'PT1S\'"/>', 1100, 1),
    (V1_1, flow(invoke("a", '<target linkName="l"/>'), invoke("b", '<source linkName="l"/>')), 110, 2),
])
def test_constructs_are_measured(check, plan, namespace, body, time, cost):
    text = process(body, "<q:requirements objective='time'/>", namespace)
    assert check(text)["warnings"] == []
    result = plan(text)
    assert (result["time_ms"], result["cost"]) == (time, cost)


def test_an_unbounded_loop_counts_once_and_says_how_to_bound_it(check, plan):
    text = process(f"<while>{FOREVER}{A}</while>")
    [warning] = check(text)["warnings"]
    assert "p.bpel:3:1: " in warning and "q:maxIterations" in warning
    assert plan(text)["time_ms"] == 10


def test_steps_get_unique_safe_names_and_handlers_count(check):
    named = [invoke("a", attributes=f'name="{name}"') for name in ("x", "x", "x-2", "Prüfe a/b", "..")]
    body = '<empty name="x"/>' + "".join(named)
    body += invoke("a", f"<compensationHandler>{B}</compensationHandler>")
    steps = [(step["name"], step["class"]) for step in check(process(body))["steps"]]
    assert steps == [("x", "a"), ("x-3", "a"), ("x-2", "a"), ("Pr_fe_a_b", "a"), ("a-1", "a"), ("a-2", "a"),
                     ("b-1", "b")]


def test_an_invoke_in_a_literal_is_no_step_but_one_in_an_extension_is(check):
    found = check(process(assign(f"<literal>{A}</literal>") + f"<x:flowN>{B}</x:flowN>"))
    assert [step["class"] for step in found["steps"]] == ["b"]


def test_links_lead_through_a_vendors_activity(plan):
    script = '<x:exec><target linkName="l"/><source linkName="m"/></x:exec>'
    body = flow(invoke("a", '<source linkName="l"/>'), script, invoke("b", '<target linkName="m"/>'),
                links="lm")
    assert plan(process(body, namespace=V1_1))["time_ms"] == 110


@pytest.mark.parametrize("namespace", ["", "http://schemas.xmlsoap.org/ws/2002/07/business-process/"])
def test_a_process_in_another_namespace_is_told_bpels(write, namespace):
    text = process(A, namespace=namespace, attributes='targetNamespace="urn:p"')
    result = program.run("check", write("p.bpel", text))
    assert result.returncode == 2 and f"'{namespace}'" in result.stderr and EXECUTABLE in result.stderr


def test_the_short_form_calls_a_bpel_process_twice(write, plan):
    write("linked.bpel", process(flow(f'<sequence>{invoke("a", source("l"))}</sequence>',
                                      invoke("b", target("l")))))
    calls = '<invoke process="linked"/>' * 2
    assert plan(f'<process name="outer"><sequence>{calls}</sequence></process>')["time_ms"] == 220


@pytest.mark.parametrize("body, problem", [
    (invoke("c"), "unknown partner link 'c'"),
    (invoke("a", attributes='inputVariable="w"'), "unknown variable 'w'"),
    ("<invoke operation='o'/>", "needs the attribute 'partnerLink'"),
    ("<invok/>", "did you mean 'invoke'"),
    ("<throw faultName='y:f'/>", "prefix of 'y:f' is not declared"),
    ("<rethrow/>", "only in a fault handler"),
    ("<compensate/>", "only in a fault, compensation or termination handler"),
    (f"<while>{A}</while>", "needs a 'condition'"),
    (f"<empty>{A}</empty>", "'invoke' cannot stand directly in 'empty'"),
    (flow(invoke("a", source("l"))), "'l' has no target"),
    (flow(invoke("a", target("l"))), "'l' has no source"),
    (flow(invoke("a", source("l")), invoke("a", source("l"))), "second source"),
    (flow(invoke("a", source("k"))), "unknown link 'k'"),
    (flow(invoke("a", target("l") + source("m")), invoke("b", target("m") + source("l")), links="lm"),
     "itself through the links 'l', 'm'"),
    (flow(f'<sequence>{invoke("a", target("l"))}{invoke("b", source("l"))}</sequence>'), "a cycle"),
    (flow(f'<sequence>{source("l")}{invoke("a", target("l"))}</sequence>'), "a cycle"),
    (flow(invoke("a", source("l")), f'<while>{FOREVER}{invoke("b", target("l"))}</while>'), "cannot cross"),
    (flow(invoke("a", source("l")), invoke("a", f'<catchAll>{invoke("b", target("l"))}</catchAll>')),
     "leads into a handler"),
    (f'<while q:maxIteration="3">{FOREVER}{A}</while>', "did you mean 'maxIterations'"),
    (f'<while maxIterations="3">{FOREVER}{A}</while>', "as q:maxIterations"),
    (f'<while q:maxIterations="0">{FOREVER}{A}</while>', "must be from 1"),
    (f'<while q:maxIterations="2" q:expectedIterations="3">{FOREVER}{A}</while>', "must not be more"),
    (f'<if q:probability="0.7">{FOREVER}{A}<else q:probability="0.7">{B}</else></if>', "total 1.4"),
    ('<empty q:class="a"/>', "takes no attribute"),
    (f"<q:alternative>{A}</q:alternative>", "did you mean 'alternatives'"),
    ("<q:requirements/>", "directly in 'process'"),
])
def test_a_mistake_is_refused_with_its_place(write, body, problem):
    path = write("p.bpel", process(body))
    result = program.run("check", path)
    assert result.returncode == 2
    assert result.stderr.startswith(f"{path}:3:") and problem in result.stderr


XPATH_2 = 'expressionLanguage="urn:oasis:names:tc:wsbpel:2.0:sublang:xpath2.0"'
EXTENSION = '<extensions><extension namespace="urn:x" mustUnderstand="{}"/></extensions>'
SET = '<correlationSets><correlationSet name="s" properties="x:p"/></correlationSets>'
CORRELATED = '<correlations><correlation set="s" initiate="{}"/></correlations>'
MESSAGE = 'partnerLink="client" operation="o"'


@pytest.mark.parametrize("text, warning, obstacle", [
    (process(A, '<import location="gone.wsdl"/>'), "'gone.wsdl' is missing", None),
    (process(A, '<import location="http://example.invalid/a.wsdl"/>'), "not fetched", None),
    (process(invoke("a", "<x:retry/>")), "'urn:x'", None),
    (process(assign("$w.part")), "unknown variable 'w'", None),
    (process(assign("1 +")), "not valid XPath 1.0", None),
    (process(assign("$v.n div (2)"), attributes=XPATH_2), "XPath 2.0", None),
    (process(assign("for $i in $v.n return $i"), attributes=XPATH_2), "XPath 2.0", "needs XPath 2.0"),
    (process(f"<scope>{A}{B}</scope>"), "only one activity", "a second activity"),
    (process(f'<reply {MESSAGE} messageExchange="m"/>'), "unknown message exchange 'm'", None),
    (process(assign("$x:pid")), "$x:pid", "$x:pid"),
    (process(assign("x:now()")), "x:now()", "x:now()"),
    (process(assign("1"), attributes='expressionLanguage="urn:java"'), "urn:java", "urn:java"),
    (process("<extensionActivity><x:go/></extensionActivity>", EXTENSION.format("no")), "'urn:x'", None),
    (process("<extensionActivity><x:go/></extensionActivity>"), "'urn:x'", "<go>"),
    (process(A, EXTENSION.format("yes")), "'urn:x'", "must be understood"),
    (process('<invoke name="tell" x:eventName="e"/>'), "attribute 'partnerLink'", "incomplete <invoke>"),
    (process(invoke("null", "<x:script/>")), "unknown partner link 'null'", "incomplete <invoke>"),
    (process(A, start='<receive x:eventName="e" createInstance="yes"/>'), "'operation'", "<receive>"),
    (process("<wait><x:timeout/></wait>"), "needs a 'for'", "incomplete <wait>"),
    (process(f"<while><x:condition/>{A}</while>"), "needs a 'condition'", "incomplete <while>"),
    (process("<assign><copy><from>1</from><x:to/></copy></assign>"), "a 'to'", "incomplete <copy>"),
    (process("<wait><for>$v.n</for></wait>"), "counts as no time", None),
    (process(A, SET, start=START.format(CORRELATED.format("yes"))), None, None),
    (process(invoke("a", CORRELATED.format("no")), SET), None, "<correlation> is long-running"),
    (process(f"<receive {MESSAGE}/>"), None, "p.bpel:3:1: note: a later <receive> is long-running"),
    (process(f"<pick><onMessage {MESSAGE}>{A}</onMessage></pick>"), None, "a later <pick>"),
    (process(A, f"<eventHandlers><onEvent {MESSAGE}><scope>{B}</scope></onEvent></eventHandlers>"), None,
     "<onEvent>"),
], ids=lambda value: "" if value and value.startswith("<process") else None)
def test_what_does_not_stop_a_plan(check, text, warning, obstacle):
    found = check(text)
    for expected, lines in ((warning, found["warnings"]), (obstacle, found.get("obstacles", []))):
        assert expected in "\n".join(lines) if expected else not lines


def test_init_writes_a_catalog_that_plans_and_overwrites_nothing(write, tmp_path):
    limits = '<q:requirements maxTime="50ms"><q:limit name="energy" max="1"/></q:requirements>'
    path = write("p.bpel", process(A + A + invoke("b", attributes='q:class="&lt;b&quot;"'), limits))
    catalog = tmp_path / "starter.xml"
    assert program.run("init", path, "--output", catalog).returncode == 0
    assert catalog.read_text() == program.run("init", path).stdout
    steps = answer("plan", path, "--catalog", catalog)["steps"]
    assert [step["class"] for step in steps] == ["a", "a", '<b"']

    catalog.write_text("mine")
    again = program.run("init", path, "--output", catalog)
    assert again.returncode == 2 and "exists already" in again.stderr
    assert catalog.read_text() == "mine"


# The public files that break a rule of BPEL, by the end of their path.
INVALID = {
    "compiler/CompensateNAtoContext.bpel": "'compensate' may stand only in",
    "compiler/DuplicateLinkDecl.bpel": "declared twice in one flow",
    "compiler/DuplicateLinkSource.bpel": "has a second source",
    "compiler/DuplicateLinkTarget.bpel": "has a second target",
    "compiler/DuplicateVariableDecl.bpel": "declared twice in one scope",
    "compiler/LinkMissingSourceActivity.bpel": "has no source",
    "compiler/LinkMissingTargetActivity.bpel": "has no target",
    "compiler/NoRootActivity.bpel": "needs an activity",
    "compiler/UndeclaredVariable.bpel": "unknown variable 'var2'",
}


@pytest.mark.parametrize("suite", ["betsy", "ode"])
def test_public_files_are_read_and_planned(write, suite):
    paths = sorted(map(str, bpel.public(suite).rglob("*.bpel")))
    result = program.run("check", "--format", "json", *paths)
    steps = {found["file"]: found["steps"] for found in map(json.loads, result.stdout.splitlines())}
    refusals = dict(line.split(":", 1) for line in result.stderr.splitlines())
    assert paths and sorted([*steps, *refusals]) == paths
    invalid = {path: why for path in paths for end, why in INVALID.items() if path.endswith(end)}
    assert refusals.keys() == invalid.keys()
    assert [path for path in invalid if invalid[path] not in refusals[path]] == []

    for path, found in steps.items():
        root = etree.parse(path, etree.XMLParser(recover=True)).getroot()
        invokes = root.findall(f".//{{{etree.QName(root).namespace}}}invoke")
        assert sorted(step["class"] for step in found) == sorted(each.get("partnerLink") for each in invokes)
        assert len({step["name"] for step in found}) == len(found), path

    providers = "".join(f'<provider name="p{n}"><level name="l" time="{n}ms" cost="{4 - n}"/></provider>'
                        for n in (1, 2, 3))
    classes = {step["class"] for found in steps.values() for step in found}
    catalog = write("catalog.xml", "<catalog>" + "".join(
        f'<class name="{name}">{providers}</class>' for name in classes) + "</catalog>")
    # Under a sanitizer, starting the program takes a third of a second.
    to_plan = list(steps)[::5 if os.environ.get("QCWS_SANITIZE") else 1]
    with ThreadPoolExecutor(2) as pool:
        plans = pool.map(lambda path: answer("plan", path, "--catalog", catalog), to_plan)
        for path, planned in zip(to_plan, plans):
            assert planned["status"] == "optimal", path
            assert {step["name"] for step in planned["steps"]} == {step["name"] for step in steps[path]}, path


def test_nothing_stops_betsys_synchronous_processes_from_running():
    folder = bpel.public("betsy")
    cases = json.loads((folder / "cases.json").read_text())
    paths = [folder / case["file"] for case in cases if case["synchronous"]]
    lines = program.run("check", "--format", "json", *paths).stdout.splitlines()
    assert [json.loads(line).get("obstacles") for line in lines] == [None] * len(paths)
