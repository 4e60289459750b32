"""The algorithms, the time limit, the LP export and `qcws frontier`, as a user runs them."""

import json
import os
import pty
import random
import re
import subprocess

import pytest

from support.program import PATIENCE, QCWS, ROOT, run

CASES = ROOT / "tests" / "cases"
PIPELINES = ["paper", "paper-infeasible", "pipeline-1", "pipeline-2"]
GRAPHS = [*PIPELINES, "alternatives-1", "alternatives-2", "direct-1", "direct-2"]
ALL = sorted(folder.name for folder in CASES.iterdir())
SCOPES = {"exhaustive": ALL, "dp": PIPELINES, "pisinger": PIPELINES,
          "aep": GRAPHS, "cbf": GRAPHS, "csp": GRAPHS}


def case(name):
    return CASES / name / "process.xml", "--catalog", CASES / name / "catalog.xml"


def expected(name):
    return json.loads((CASES / name / "expected.json").read_text())


def answer_of(*arguments):
    return json.loads(run(*arguments, "--format", "json").stdout)


@pytest.fixture
def huge(write):
    """A pipeline with 10^30 plans, whose times have no common divisor."""
    dice = random.Random(1)

    def level(name):
        time = dice.randrange(1, 10 ** 8)
        cost = (10 ** 8 - time) // 10 ** 4 + dice.randrange(999)
        return f'<level name="{name}" time="{time}us" cost="{cost}"/>'
    classes = "".join(f'<class name="c{i}"><provider name="p">{"".join(map(level, range(10)))}</provider>'
                      "</class>" for i in range(30))
    steps = "".join(f'<invoke name="s{i}" class="c{i}"/>' for i in range(30))
    return (write("p.xml", f'<process name="p"><sequence>{steps}</sequence></process>'),
            "--catalog", write("c.xml", f"<catalog>{classes}</catalog>"))


@pytest.mark.parametrize("algorithm", SCOPES)
def test_algorithm_solves_the_cases_in_its_scope_and_refuses_the_rest(algorithm):
    for name in ALL:
        result = run("plan", *case(name), "--algorithm", algorithm, "--format", "json")
        if name not in SCOPES[algorithm]:
            assert (result.returncode, result.stdout) == (2, ""), name
            assert re.search(f"'{algorithm}' does not take .+; use 'auto'", result.stderr)
            continue
        answer, best = json.loads(result.stdout), expected(name)
        assert answer["algorithm"] == algorithm
        assert result.returncode == (3 if best["status"] == "infeasible" else 0), name
        if algorithm == "aep" and name.startswith("direct"):
            assert answer["status"] == "feasible"
            assert answer["score"] - 1e-9 <= best["score"] <= answer["bound"] + 1e-9
        else:
            assert answer["status"] == best["status"], name
            assert answer.get("score") == pytest.approx(best.get("score"), abs=1e-9), name


def test_dp_refuses_a_table_that_would_not_fit(huge):
    result = run("plan", *huge, "--algorithm", "dp", "--max-time", "20min")
    assert (result.returncode, result.stdout) == (2, "")
    assert "1 GiB" in result.stderr


def test_time_limit_gives_the_best_plan_so_far_with_a_bound(huge):
    result = run("plan", *huge, "--algorithm", "exhaustive", "--time-limit", "700ms", "--format", "json")
    assert (result.returncode, result.stderr) == (0, "")
    answer = json.loads(result.stdout)
    assert answer["status"] == "feasible"
    assert answer["score"] < answer_of("plan", *huge)["score"] <= answer["bound"] + 1e-9


def test_time_limit_without_a_plan_exits_1(huge):
    result = run("plan", *huge, "--algorithm", "exhaustive", "--time-limit", "10ms", "--max-time", "8min")
    assert result.returncode == 1
    assert "No plan (unknown): time ran out" in result.stdout


def on_terminal(*arguments):
    """Returns standard output, and what a terminal on standard error was sent."""
    terminal, end = pty.openpty()
    with open(terminal, "rb", buffering=0) as screen, open(end, "wb", buffering=0) as writer:
        result = subprocess.run([QCWS, *map(str, arguments)], stdout=subprocess.PIPE, stderr=writer,
                                timeout=PATIENCE, check=True)
        writer.write(b"$")
        shown = b""
        while not shown.endswith(b"$"):
            shown += os.read(screen.fileno(), 4096)
    return result.stdout, shown[:-1].decode()


def test_long_search_shows_progress_on_a_terminal_and_clears_it(huge):
    output, shown = on_terminal("plan", *huge, "--algorithm", "exhaustive", "--time-limit", "1s",
                                "--format", "json")
    assert json.loads(output)["status"] == "feasible"
    assert re.search(r"searching for [\d.]+s, best score \S+, bound \S+", shown)
    assert shown.endswith("\r\x1b[K") and "\n" not in shown


def test_short_search_leaves_the_terminal_alone():
    assert on_terminal("plan", *case("paper"))[1] == ""


def solve_with_cbc(write, model):
    """Returns the verdict, the objective's value and the names of the variables that are 1."""
    solution = write("solution", "")
    subprocess.run(["cbc", write("model.lp", model), "solve", "solution", solution], capture_output=True,
                   check=True, timeout=PATIENCE)
    verdict, *rows = [line.split() for line in solution.read_text().splitlines()]
    return verdict[0].lower(), float(verdict[-1]), {row[1] for row in rows if row[2] == "1"}


@pytest.mark.parametrize("name", ALL)
def test_lp_export_gives_another_solver_the_same_plan(write, name):
    result = run("plan", *case(name), "--format", "lp")
    assert (result.returncode, result.stderr) == (0, "")
    status, score, ones = solve_with_cbc(write, result.stdout)
    best = expected(name)
    assert status == best["status"]
    if status == "optimal":
        assert score == pytest.approx(best["score"], abs=1e-7)
        notes = re.findall(r"\\ (\w+): step '(.*)', provider '(.*)', level '(.*)'", result.stdout)
        chosen = {step: f"{provider}/{level}" for name, step, provider, level in notes if name in ones}
        assert chosen == best["steps"]


def test_lp_export_keeps_names_inside_comments(write):
    name = "é End: x &lt;= 0 \\ " * 200
    catalog = f'<catalog><class name="c"><provider name="p"><level name="{name}" time="1s" cost="2"/>' \
              "</provider></class></catalog>"
    model = run("plan", write("p.xml", '<process name="p"><invoke class="c"/></process>'), "--catalog",
                write("c.xml", catalog), "--objective", "cost", "--format", "lp").stdout
    assert max(len(line.encode()) for line in model.splitlines()) < 255
    assert solve_with_cbc(write, model)[:2] == ("optimal", -2)


def test_frontier_agrees_with_plan_on_both_sides_of_each_deadline():
    frontier = answer_of("frontier", *case("paper"))
    assert (frontier["status"], frontier["complete"]) == ("optimal", True)
    points = frontier["points"]
    assert points[0]["time_ms"] == 23 and points[-1]["time_ms"] > 61
    for before, point in zip([{}, *points], points):
        for deadline, best in ((point["time_ms"], point), (point["time_ms"] - 0.5, before)):
            plan = answer_of("plan", *case("paper"), "--max-time", f"{deadline}ms")
            assert plan.get("score") == pytest.approx(best.get("score"))


def test_frontier_prints_a_table_up_to_max_time():
    result = run("frontier", *case("paper"), "--max-time", "61ms")
    assert (result.returncode, result.stderr) == (0, "")
    assert re.search(r"23ms .* s1=p/\d, s2=p/\d, s3=p/\d, s4=p/\d\n", result.stdout)
    assert re.search(r"61ms +83 +2.576959 +optimal .*\n\nEach plan is the best", result.stdout)


def test_frontier_keeps_the_other_limits():
    points = answer_of("frontier", *case("paper"), "--max-cost", "80")["points"]
    assert points and all(point["cost"] <= 80 for point in points)
    result = run("frontier", *case("paper"), "--max-cost", "1")
    assert result.returncode == 3
    assert "maxCost" in result.stdout


@pytest.mark.parametrize("bound", [("--points", 5), ("--time-limit", "50ms", "--points", 10 ** 9)])
def test_bounded_frontier_says_that_it_is_partial(huge, bound):
    result = run("frontier", *huge, *bound, "--format", "json")
    answer = json.loads(result.stdout)
    assert (result.returncode, answer["status"], answer["complete"]) == (0, "feasible", False)
    assert f"partial; for more, raise {bound[0]}" in result.stderr
    assert "This frontier is partial" in run("frontier", *huge, *bound).stdout


@pytest.mark.parametrize("command, option, value", [
    ("plan", "--algorithm", "greedy"),
    ("plan", "--time-limit", "5"),
    ("plan", "--time-limit", "0s"),
    ("frontier", "--points", "0"),
    ("frontier", "--format", "lp"),
])
def test_bad_option_exits_2(command, option, value):
    result = run(command, *case("paper"), option, value)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith(option)
