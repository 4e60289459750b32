"""`qcws plan` and `qcws check` as a user runs them: output, errors and exit statuses."""

import json
import re

import pytest

from support.program import ROOT, run

PAPER = ROOT / "tests" / "cases" / "paper"
PLAN_PAPER = ("plan", PAPER / "process.xml", "--catalog", PAPER / "catalog.xml")

CATALOG = """<catalog>
  <class name="geo">
    <provider name="north">
      <level name="fast" time="10ms" cost="5" availability="0.9" reliability="0.999"/>
      <level name="safe" time="20ms" cost="3" availability="0.999" reliability="0.9"/>
      <level name="cheap" time="30ms" cost="1" availability="0.9" reliability="0.9"/>
    </provider>
  </class>
  <class name="bare"/>
</catalog>"""


def process(service_class="geo", requirements=""):
    return f'<process name="p">{requirements}\n  <invoke name="locate" class="{service_class}"/>\n</process>'


@pytest.fixture
def plan(write):
    return lambda text, *options: run("plan", write("p.xml", text), "--catalog", write("c.xml", CATALOG),
                                      *options)


def test_plan_prints_the_papers_optimum_as_json():
    result = run(*PLAN_PAPER, "--format", "json", "--repeat", 5)
    assert (result.returncode, result.stderr) == (0, "")
    answer = json.loads(result.stdout)
    assert (answer["status"], answer["objective"], answer["algorithm"]) == ("optimal", "utility", "auto")
    assert answer["score"] == answer["bound"] == pytest.approx(2.5769593582, abs=1e-9)
    assert (answer["time_ms"], answer["cost"]) == (61, 83)
    assert answer["solve_us"] > 0
    assert [step["level"] for step in answer["steps"]] == ["2", "3", "1", "3"]


def test_plan_prints_a_table_by_default():
    result = run(*PLAN_PAPER)
    assert result.returncode == 0
    assert re.search(r"s2\s+S2\s+p\s+3\s", result.stdout)
    assert "optimal" in result.stdout


@pytest.mark.parametrize("options, level", [
    ((), "cheap"),
    (("--max-time", "25ms"), "safe"),
    (("--objective", "time"), "fast"),
    (("--objective", "time", "--max-cost", "3"), "safe"),
    (("--min-availability", "99%"), "safe"),
    (("--min-reliability", "0.99"), "fast"),
])
def test_options_override_the_file(plan, options, level):
    text = process(requirements='<requirements maxTime="1s" objective="cost"/>')
    result = plan(text, "--format", "json", *options)
    assert json.loads(result.stdout)["steps"][0]["level"] == level


@pytest.mark.parametrize("output", ["table", "json"])
def test_impossible_deadline_exits_3_with_the_tightest_one(output):
    result = run(*PLAN_PAPER, "--max-time", "22ms", "--format", output)
    assert result.returncode == 3
    assert "the tightest possible deadline is 23ms" in result.stdout


def test_class_without_candidates_exits_3(plan):
    result = plan(process("bare"))
    assert result.returncode == 3
    assert "class 'bare'" in result.stdout


@pytest.mark.parametrize("output", ["table", "json"])
@pytest.mark.parametrize("text, line, cause", [
    (process("goe"), 2, "goe"),
    (process(requirements='<requirements maxTiem="1s"/>'), 1, "maxTime"),
    (process(requirements='<requirements maxTime="-1s"/>'), 1, "negative"),
    ('<process name="p">\n\n<sequence></process>', 3, "sequence"),
])
def test_error_in_a_file_exits_2_with_its_place(plan, output, text, line, cause):
    result = plan(text, "--format", output)
    assert (result.returncode, result.stdout) == (2, "")
    assert re.match(rf".*p\.xml:{line}:\d+: .*{cause}", result.stderr)


@pytest.mark.parametrize("arguments, cause", [
    ((), "plan"),
    (("plot",), "plot"),
    (("check",), "FILE"),
    (("plan", PAPER / "process.xml"), "--catalog"),
    (("plan", "missing.xml", "--catalog", PAPER / "catalog.xml"), "missing.xml"),
    ((*PLAN_PAPER, "--max-tim", "1s"), "--max-tim"),
    ((*PLAN_PAPER, "--max-time", "61"), "--max-time"),
    ((*PLAN_PAPER, "--objective", "fun"), "--objective"),
    ((*PLAN_PAPER, "--repeat", "0"), "--repeat"),
    ((*PLAN_PAPER, "--format", "yaml"), "--format"),
])
def test_bad_usage_exits_2(arguments, cause):
    result = run(*arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr


def test_help_and_version():
    assert re.fullmatch(r"qcws \d+\.\d+\.\d+\n", run("--version").stdout)
    result = run("plan", "--help")
    assert result.returncode == 0
    assert "--max-time DURATION" in result.stdout


def test_check_tells_the_kinds_of_file_apart():
    result = run("check", PAPER / "catalog.xml", PAPER / "process.xml")
    assert (result.returncode, result.stderr) == (0, "")
    assert re.findall("ok, (.*)", result.stdout) == ["a catalog with 4 classes", "a process with 4 steps"]


def test_check_lists_steps_and_warnings_as_json(write):
    catalog = write("c.xml", CATALOG)
    result = run("check", "--format", "json", "--catalog", catalog, write("p.xml", process("bare")))
    answer = json.loads(result.stdout)
    assert answer["steps"] == [{"name": "locate", "class": "bare"}]
    assert len(answer["warnings"]) == 1 and "'bare'" in answer["warnings"][0]


def test_check_knows_classes_only_with_a_catalog(write):
    path = write("p.xml", process("goe"))
    assert run("check", path).returncode == 0
    assert run("check", path, "--catalog", write("c.xml", CATALOG)).returncode == 2


def test_check_goes_on_after_a_bad_file(write):
    result = run("check", write("other.xml", "<order/>"), write("p.xml", process()))
    assert result.returncode == 2
    assert re.match(r".*other\.xml:1:\d+: expected <catalog> or <process>", result.stderr)
    assert "p.xml: ok" in result.stdout
