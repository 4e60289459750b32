"""`plan` and `frontier` as SVG, and `plan --explain`."""

import itertools
import json
import re

import pytest
from lxml import etree

from support.program import run

SVG = {"s": "http://www.w3.org/2000/svg"}

CATALOG = """<catalog>
  <class name="geo">
    <provider name="north">
      <level name="fast" time="10ms" cost="5"/>
      <level name="safe" time="20ms" cost="3"/>
    </provider>
    <provider name="south"><level name="cheap" time="30ms" cost="1"/></provider>
  </class>
  <class name="tax">
    <provider name="office">
      <level name="desk" time="5ms" cost="2"/>
      <level name="queue" time="1ms" cost="1" capacity="1" load="1"/>
    </provider>
  </class>
</catalog>"""


def step(name, service_class="geo", more=""):
    return f'<invoke name="{name}" class="{service_class}" {more}/>'


def process(body, name="p"):
    return f'<process name="{name}"><requirements objective="cost"/>{body}</process>'


EVERY_CONSTRUCT = process(f"""<sequence>
  <flow>{step("a")}{step("b")}{step("c", more='after="a"')}{step("d", more='after="a b c"')}</flow>
  <alternatives>
    {step("dear", "tax")}{step("first")}{step("detour", "tax", 'follows="first"')}
    {step("last", more='follows="dear first detour"')}
  </alternatives>
  <switch><case condition="$input/kg &lt; 5" probability="0.8">{step("light")}</case></switch>
  <while condition="$input/more" maxIterations="3"><invoke name="call" process="inner"/></while>
</sequence>""")

BPEL = """<process name="order" targetNamespace="urn:o" xmlns:o="urn:o" xmlns:qcws="urn:qcws:1"
    xmlns="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
  <qcws:requirements objective="cost"/>
  <partnerLinks>
    <partnerLink name="geo" partnerLinkType="o:T" partnerRole="r"/>
    <partnerLink name="tax" partnerLinkType="o:T" partnerRole="r"/>
  </partnerLinks>
  <faultHandlers>
    <catch faultName="o:Refused"><invoke name="undo" partnerLink="geo" operation="x"/></catch>
  </faultHandlers>
  <flow>
    <links><link name="across"/><link name="down"/></links>
    <sequence>
      <invoke name="from" partnerLink="geo" operation="x">
        <sources><source linkName="across"/></sources>
      </invoke>
      <invoke name="to" partnerLink="geo" operation="x"/>
    </sequence>
    <invoke name="assess" partnerLink="tax" operation="x">
      <targets><target linkName="across"/></targets><sources><source linkName="down"/></sources>
    </invoke>
    <wait><targets><target linkName="down"/></targets><for>'PT0.001S'</for></wait>
  </flow>
</process>"""


@pytest.fixture
def qcws(write):
    write("inner.xml", process(step("within"), "inner"))

    def command(name, text, *options, catalog=CATALOG, status=0):
        result = run(name, write("p.xml", text), "--catalog", write("c.xml", catalog), *options)
        assert result.returncode == status, result.stderr
        return result.stdout
    return command


@pytest.fixture
def draw(qcws):
    def picture(*arguments, **options):
        svg = etree.XML(qcws(*arguments, "--format", "svg", **options).encode())
        assert not svg.xpath("//s:style | //s:script | //@style", namespaces=SVG)
        assert svg.findtext("s:title", namespaces=SVG) and svg.findtext("s:desc", namespaces=SVG)
        return svg
    return picture


def of_class(svg, name):
    return svg.xpath(f'//*[contains(concat(" ", @class, " "), " {name} ")]')


def lines(element):
    return element.xpath(".//s:text/text()", namespaces=SVG)


def steps(svg):
    return {each.get("data-step"): each for each in of_class(svg, "step")}


def box(element):
    rect = element.find("s:rect", SVG)
    left, top, width, height = (float(rect.get(name)) for name in ("x", "y", "width", "height"))
    return left, top, left + width, top + height


def assert_tidy(svg):
    boxes = [box(each) for each in of_class(svg, "step") + of_class(svg, "note")]
    for left, top, right, bottom in boxes:
        assert 0 <= left and right <= float(svg.get("width")) and 0 <= top
        assert bottom <= float(svg.get("height"))
    for a, b in itertools.combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]


def test_the_picture_shows_the_plan_of_every_construct(qcws, draw):
    limits = ("--max-time", "200ms", "--max-cost", "40", "--min-availability", "99%")
    plan = json.loads(qcws("plan", EVERY_CONSTRUCT, *limits, "--format", "json"))
    svg = draw("plan", EVERY_CONSTRUCT, *limits)
    assert_tidy(svg)
    drawn = steps(svg)
    for each in plan["steps"]:
        assert lines(drawn[each["name"]]) == [each["name"], f"{each['provider']} / {each['level']}",
                                              f"{each['time_ms']}ms · cost {each['cost']}"]
    unused = {name for name, each in drawn.items() if "unused" in each.get("class")}
    assert unused == set(drawn) - {each["name"] for each in plan["steps"]} and "detour" in unused
    for before, after in ["ac", "cd", "bd", ("d", "first"), ("detour", "last"), ("light", "call/within")]:
        assert box(drawn[before])[3] < box(drawn[after])[1]
    assert {f"{plan['time_ms']}ms of 200ms", f"{plan['cost']} of 40", "100%, at least 99%",
            "$input/kg < 5 · 80%", "otherwise · 20%", "while $input/more · up to 3×",
            "call · process inner"} <= set(lines(svg))


def test_bpel_has_its_links_and_handlers(draw):
    svg = draw("plan", BPEL)
    assert_tidy(svg)
    assert set(steps(svg)) == {"from", "to", "assess", "undo"}
    assert len(svg.xpath('//*[@class="arrow link"]')) == 2
    assert {"catch Refused", "wait 1ms"} <= set(lines(svg))


def test_a_bpel_if_is_drawn_in_its_own_words(draw):
    choice = '<if name="big"><condition>1 > 2</condition><empty/></if>'
    svg = draw("plan", BPEL.replace("</sequence>", choice + "</sequence>"))
    assert {"if big", "1 > 2 · 50%", "else · 50%"} <= set(lines(svg))


def test_without_a_plan_there_is_the_graph_and_the_reason(draw):
    svg = draw("plan", process(step("a")), "--max-time", "1ms", status=3)
    assert "the tightest possible deadline is 10ms" in " ".join(lines(svg))
    assert lines(steps(svg)["a"]) == ["a", "class geo", "no plan"]
    assert "No plan" in " ".join(lines(draw("frontier", process(step("a")), "--max-time", "1ms", status=3)))


def test_names_stay_text_and_long_ones_are_shortened(draw):
    name = "住所を調べる" * 20
    catalog = CATALOG.replace("south", "&lt;b&gt;&amp;&quot;Юг")
    drawn = steps(draw("plan", process(step(name)), catalog=catalog))[name]
    assert name in drawn.findtext("s:title", namespaces=SVG)
    assert re.fullmatch(r"住所\w+…\w+べる", lines(drawn)[0])
    assert lines(drawn)[1] == '<b>&"Юг / cheap'


@pytest.mark.parametrize("construct", ["sequence", "flow"])
def test_a_thousand_steps_fold_into_a_page(draw, construct):
    body = "".join(step(f"s{i}") for i in range(1000))
    svg = draw("plan", process(f"<{construct}>{body}</{construct}>"))
    assert len(steps(svg)) == 1000
    assert max(int(svg.get("width")), int(svg.get("height"))) < 8000
    assert_tidy(svg)


def test_the_frontiers_points_lie_where_its_axes_say(qcws, draw):
    text = process(f"<sequence>{step('a')}{step('b')}</sequence>")
    plans = json.loads(qcws("frontier", text, "--format", "json"))["points"]
    svg = draw("frontier", text)

    def reading(anchor, coordinate, position):
        (a, at_a), *_, (b, at_b) = [
            (float(each.text), float(each.get(coordinate)))
            for each in svg.xpath(f'//s:text[@text-anchor="{anchor}"]', namespaces=SVG)
            if each.text[0].isdigit()]
        return a + (b - a) * (position - at_a) / (at_b - at_a)

    points = of_class(svg, "point")
    assert len(points) == len(plans) == 5
    for point, plan in zip(points, plans):
        assert reading("middle", "x", float(point.get("cx"))) == pytest.approx(plan["time_ms"], abs=0.1)
        assert reading("end", "y", float(point.get("cy")) + 4) == pytest.approx(plan["cost"], abs=0.1)
    assert "deadline (ms)" in lines(svg)
    assert "partial" in " ".join(lines(draw("frontier", text, "--points", "2")))


def explained(qcws, text, *options):
    plan = json.loads(qcws("plan", text, "--explain", "--format", "json", *options))
    return {each["name"]: each["explanation"] for each in plan["steps"]}


def test_explain_says_what_the_second_would_break_and_what_fits(qcws):
    text = process(f"<sequence>{step('a')}{step('b', 'tax')}</sequence>")
    told = explained(qcws, text, "--max-time", "27ms")
    assert told["a"]["second"] == {
        "provider": "south", "level": "cheap", "fits": False, "lacks": None, "moves": [],
        "breaks": [{"limit": "maxTime", "requested": "27ms", "reached": "35ms", "by": "8ms"}],
        "time_change_ms": 10, "cost_change": -2, "score_change": 2}
    assert (told["a"]["fallback"]["level"], told["a"]["fallback"]["cost_change"]) == ("fast", 2)
    assert told["b"] == {"outcome": "only_candidate", "eligible": 1, "full": 1, "unreachable": 0,
                         "second": None, "fallback": None}
    table = re.sub(" +", " ", qcws("plan", text, "--explain", "--max-time", "27ms"))
    assert ("a south/cheap +10ms -2 +2 breaks maxTime by 8ms\n"
            " else north/fast -10ms +2 -2 keeps every limit\n"
            "b none the only eligible candidate; 1 full\n") in table


def test_explain_moves_a_partner_as_one_and_leaves_handlers_out(qcws):
    told = explained(qcws, BPEL)
    assert (told["from"]["second"]["moves"], told["from"]["second"]["cost_change"]) == (["to"], 4)
    assert told["undo"]["outcome"] == "handler"


def test_explain_says_what_it_leaves_out(qcws):
    assert "Other routes" in qcws("plan", EVERY_CONSTRUCT, "--explain")
    assert "second" not in qcws("plan", EVERY_CONSTRUCT, "--explain", "--max-time", "1ms", status=3)
    assert qcws("plan", EVERY_CONSTRUCT, "--explain", "--format", "svg", status=2) == ""
