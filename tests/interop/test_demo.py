"""`qcws demo`, and the example files that it runs."""

import json
import os
import re
import signal
import subprocess

import pytest
import zeep

from support import program, soap

EXAMPLE = program.ROOT / "config" / "examples" / "shipping"
ANSWER = "destination: Oslo, NO; kilometres: 970; freight: 27.10; duty: 66.78; total: 93.88"


@pytest.fixture(scope="module")
def kept():
    demo = program.Daemon("demo", "--keep")
    try:
        demo.wait_for("Press Ctrl-C")
        yield demo
    finally:
        demo.stop(signal.SIGINT)


def scene(output, number):
    return re.split(r"^\d\. .*$", output, flags=re.MULTILINE)[number]


def steps(text):
    """For each row: its step, level, planned and actual milliseconds, and cost."""
    rows = re.findall(r"^  (\w+) +(?:\S+ +(\w+) +)?(\d+) ms +(\d+) ms +([\d.]+)$", text, re.MULTILINE)
    return [(step, level, int(planned), int(actual), cost) for step, level, planned, actual, cost in rows]


def test_it_shows_three_deadlines_and_leaves_nothing_behind(tmp_path):
    result = program.run("demo", cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)})

    assert (result.returncode, result.stderr) == (0, "")
    loose, tight, impossible = (scene(result.stdout, number) for number in (1, 2, 3))
    assert [(step, level, planned, cost) for step, level, planned, _, cost in steps(loose)] == [
        ("locate", "community", 800, "0.001"), ("rate", "batch", 1000, "0.005"),
        ("assess", "basic", 700, "0.002"), ("total", "", 2500, "0.008")]
    assert [(step, level, planned, cost) for step, level, planned, _, cost in steps(tight)] == [
        ("locate", "priority", 100, "0.030"), ("rate", "regular", 500, "0.020"),
        ("assess", "plus", 350, "0.012"), ("total", "", 950, "0.062")]
    assert all(actual >= 0.75 * planned for _, _, planned, actual, _ in steps(loose) + steps(tight))
    assert ANSWER in loose and ANSWER in tight
    assert "NoPlan" in impossible and "350ms would work" in impossible
    assert not list(tmp_path.iterdir())


def run_printed_call(demo, city="Oslo"):
    call = re.search(r"^curl .*?Envelope>'$", demo.log, re.MULTILINE | re.DOTALL)[0].replace("Oslo", city)
    output = subprocess.run(call, shell=True, check=True, capture_output=True, timeout=program.PATIENCE,
                            env=os.environ | {"no_proxy": "127.0.0.1"}).stdout
    return soap.Response(None, output, None)


def test_the_printed_call_works(kept):
    assert run_printed_call(kept).text("total") == "93.88"


def test_the_answer_depends_on_the_request(kept):
    lisbon = run_printed_call(kept, "Lisbon")
    assert (lisbon.text("destination"), lisbon.text("duty")) == ("Lisbon, PT", "0.00")
    assert 1750 < int(lisbon.text("kilometres")) < 1850
    assert run_printed_call(kept, "Atlantis").fault.kind == "UnknownAddress"


def test_a_client_made_from_the_examples_wsdl_can_call_it(kept):
    url = re.search(r"curl -s '(\S+)\?", kept.log)[1]
    client = zeep.Client(str(EXAMPLE / "quote.wsdl"))
    service = client.create_service("{urn:example:quote}QuotingBinding", url)
    quote = service.GetQuote("Bahnhofstrasse 1, Zurich", 2, 100)
    assert quote.destination == "Zurich, CH"
    assert quote.total == quote.freight + quote.duty > 0


def test_the_example_can_be_planned_as_it_is():
    result = program.run("plan", EXAMPLE / "quote.xml", "--catalog", EXAMPLE / "catalog.xml",
                         "--format", "json")
    assert result.returncode == 0, result.stderr
    assert [step["level"] for step in json.loads(result.stdout)["steps"]] == ["community", "regular", "basic"]
