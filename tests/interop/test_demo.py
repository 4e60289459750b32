"""`qcws demo`, and the example files that it runs."""

import json
import os
import re
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
import zeep

from support import program, soap

EXAMPLE = program.ROOT / "config" / "examples" / "shipping"
INSTALLED_EXAMPLE = "share/qcws/examples/shipping"
ANSWER = "destination: Oslo, NO; kilometres: 970; freight: 27.10; duty: 66.78; total: 93.88"


@pytest.fixture(scope="module")
def demos(tmp_path_factory):
    """A run takes a while, so the one that ends and the one that stays up go side by side."""
    folder = tmp_path_factory.mktemp("demo")
    installed = tmp_path_factory.mktemp("prefix") / "bin" / "qcws"
    installed.parent.mkdir()
    (installed.parents[1] / INSTALLED_EXAMPLE).mkdir(parents=True)
    shutil.copy(program.QCWS, installed)
    demo = program.Daemon("demo", "--keep")
    try:
        result = program.run("demo", executable=installed, cwd=folder,
                             env=os.environ | {"TMPDIR": str(folder)})
        demo.wait_for("Press Ctrl-C")
        yield result, folder, demo
    finally:
        demo.stop(signal.SIGINT)


@pytest.fixture
def kept(demos):
    return demos[2]


def scene(output, number):
    return re.split(r"^\d\. .*$", output, flags=re.MULTILINE)[number]


def steps(text):
    """For each row: its step, level, planned and actual milliseconds, and cost."""
    rows = re.findall(r"^  (\w+) +(?:\S+ +(\w+) +)?(\d+) ms +(\d+) ms +([\d.]+)", text, re.MULTILINE)
    return [(step, level, int(planned), int(actual), cost) for step, level, planned, actual, cost in rows]


def test_it_shows_three_deadlines_and_leaves_nothing_behind(demos):
    result, folder, _ = demos

    assert result.returncode == 0, result.stderr
    loose, tight, impossible = (scene(result.stdout, number) for number in (1, 2, 3))
    assert [(step, level, planned, cost) for step, level, planned, _, cost in steps(loose)] == [
        ("locate", "community", 800, "0.001"), ("rate", "batch", 1000, "0.005"),
        ("assess", "basic", 700, "0.002"), ("total", "", 2500, "0.008")]
    # On a busy machine the later steps are planned again.
    (_, first_level, *_), *_, (_, _, planned_total, _, total_cost) = steps(tight)
    assert (first_level, planned_total) == ("priority", 950) and float(total_cost) >= 0.062
    assert all(actual >= 0.75 * planned for _, _, planned, actual, _ in steps(loose))
    assert ANSWER in loose and ANSWER in tight
    assert "NoPlan" in impossible and "350ms would work" in impossible
    assert not list(folder.iterdir())


def test_it_says_where_its_files_are_installed(demos):
    assert re.search(rf"\nThe files are in /.*/prefix\d*/{INSTALLED_EXAMPLE}\.\n", demos[0].stdout)


def test_two_providers_come_through_uddi(demos):
    introduction = scene(demos[0].stdout, 0)
    assert "cargo-desk and clear-way have just signed up" in introduction
    assert re.search(r"cargo-desk +batch .* built-in registry", introduction)
    assert re.search(r"clear-way +instant", introduction)
    assert "clear-way" not in (EXAMPLE / "catalog.xml").read_text()
    assert "cargo-desk" in scene(demos[0].stdout, 1)


def test_the_summary_of_the_trouble_is_what_its_rows_show(demos):
    trouble = scene(demos[0].stdout, 4)
    rows = re.findall(r"^ +[\d.]+ s  (?!>>).*? (\d+) ms(.*)$", trouble, re.MULTILINE)
    on_time = [time for time, remarks in rows if int(time) <= 1400 and "FAULT" not in remarks]

    assert f"{len(on_time)} of {len(rows)} requests were answered on time" in trouble
    assert f"Failovers: {trouble.count(': failover')}." in trouble
    assert f"Second candidates: {trouble.count(': second candidate')}." in trouble
    assert "tariff-book overdue: second candidate" in trouble and "pinpoint failed: failover" in trouble
    assert "pinpoint," in trouble.partition("both recover")[2]


class Express:
    """The ten slots of rate-hub's express level, through a client made from the providers' contract."""

    def __init__(self, demo):
        self.url = re.search(r"rate-hub .* at (\S+)", demo.log)[1]
        client = zeep.Client(str(program.ROOT / "wsdl" / "provider.wsdl"))
        self.service = client.create_service("{urn:qcws:provider:1}ProviderQosSoap11", self.url)

    def reserve(self, slot, milliseconds=600_000):
        return self.service.ReserveSlot("freight", "rate-hub", "express", slot, milliseconds).accepted

    def release(self, slot):
        self.service.ReleaseSlot("freight", "rate-hub", "express", slot)

    def load(self):
        return int(self.service.GetLevels("freight", "rate-hub")[0].load)

    def call(self, **headers):
        rate = ('<Rate xmlns="urn:example:freight"><destination latitude="0" longitude="0"/>'
                "<kilograms>1</kilograms></Rate>")
        return soap.post(self.url.replace("/qos", "/freight/express"), rate, "1.2", headers=headers)


def test_a_sample_provider_commits_no_more_than_its_capacity(kept, cleanup):
    express = Express(kept)
    for slot in "abcdefghij":
        cleanup.callback(express.release, slot)
        assert express.reserve(slot)

    assert not express.reserve("k") and express.reserve("a")
    assert express.load() == 0
    assert "full" in express.call().fault.reason
    assert express.call(**{"QCWS-Commitment": "a"}).fault is None

    express.release("unknown")
    express.release("a")
    assert express.reserve("k") and not express.reserve("a")
    assert express.reserve("k", milliseconds=1)
    program.wait_until(lambda: express.reserve("a"), "the commitment to expire")


def test_a_sample_provider_reports_calls_without_a_commitment_as_load(kept):
    express = Express(kept)
    with ThreadPoolExecutor() as pool:
        def loaded():
            pool.submit(express.call)
            return express.load() > 0
        program.wait_until(loaded, "a load")
    assert express.load() == 0


def run_printed_call(demo, city="Oslo"):
    call = re.search(r"^curl .*?Envelope>'$", demo.log, re.MULTILINE | re.DOTALL)[0].replace("Oslo", city)
    output = subprocess.run(call, shell=True, check=True, capture_output=True, timeout=program.PATIENCE,
                            env=os.environ | {"no_proxy": "127.0.0.1"}).stdout
    return soap.Response(None, output, None)


def test_the_printed_address_is_the_consoles(kept):
    page = soap.request("GET", kept.wait_for(r"The console is at (\S+)")[1])
    assert page.status == 200 and page.headers["Content-Type"].startswith("text/html")


def test_the_printed_call_works(kept):
    assert run_printed_call(kept).text("total") == "93.88"


def test_the_answer_depends_on_the_request(kept):
    lisbon = run_printed_call(kept, "Lisbon")
    assert (lisbon.text("destination"), lisbon.text("duty")) == ("Lisbon, PT", "0.00")
    assert 1750 < int(lisbon.text("kilometres")) < 1850
    assert run_printed_call(kept, "Atlantis").fault.kind == "UnknownAddress"


def test_a_client_made_from_the_printed_wsdl_can_call_it(kept):
    client = zeep.Client(re.search(r"\S+/processes/quote\?wsdl", kept.log)[0])
    quote = client.service.GetQuote("Bahnhofstrasse 1, Zurich", 2, 100)
    assert quote.destination == "Zurich, CH"
    assert quote.total == quote.freight + quote.duty > 0


def test_the_example_can_be_planned_as_it_is():
    result = program.run("plan", EXAMPLE / "quote.xml", "--catalog", EXAMPLE / "catalog.xml",
                         "--format", "json")
    assert result.returncode == 0, result.stderr
    assert [step["level"] for step in json.loads(result.stdout)["steps"]] == ["community", "regular", "basic"]
