"""The two BPEL examples, run on the demo's providers as docs/bpel.md tells a user to."""

import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
import zeep

from support import program, soap

EXAMPLES = program.ROOT / "config" / "examples"
NO_PROXY = os.environ | {"no_proxy": "127.0.0.1"}


@pytest.fixture(scope="module")
def demo():
    """The address of the demo's broker."""
    daemon = program.Daemon("demo", "--keep")
    try:
        daemon.wait_for("Press Ctrl-C")
        yield re.search(r"(\S+)/broker\?wsdl", daemon.log)[1]
    finally:
        daemon.stop(signal.SIGINT)


def send(example, url, city, **options):
    request = (EXAMPLES / example / "request.xml").read_text().replace("Oslo", city)
    return soap.post_raw(url, request, **options)


def record(demo, execution):
    """The outcome, and the steps that were called."""
    answer = zeep.Client(f"{demo}/broker?wsdl").service.GetExecution(execution)
    return answer.outcome, sorted({call.step for call in answer.call})


def slots_in_use(demo):
    return sum(level.slotsInUse for level in zeep.Client(f"{demo}/broker?wsdl").service.GetQos())


@pytest.fixture(scope="module")
def landed(demo):
    result = subprocess.run([EXAMPLES / "bpel" / "deploy.py", demo], capture_output=True, text=True,
                            timeout=program.PATIENCE, env=NO_PROXY)
    assert result.returncode == 0, result.stderr
    return f"{result.stdout.strip()}?maxTime=30s"


def test_the_landed_cost_can_be_planned_as_it_is():
    result = program.run("plan", EXAMPLES / "bpel" / "landed.bpel", "--catalog",
                         EXAMPLES / "shipping" / "catalog.xml", "--format", "json")

    assert (result.returncode, result.stderr) == (0, "")
    plan = json.loads(result.stdout)
    assert [step["level"] for step in plan["steps"]] == ["community", "regular", "basic"]
    assert plan["time_ms"] == 800 + max(500, 700)
    assert plan["cost"] == pytest.approx(0.001 + 0.020 + 0.002)


def test_the_landed_cost_adds_freight_and_duty(demo, landed):
    answer = send("bpel", landed, "Oslo")

    assert [answer.text(name) for name in ("freight", "duty", "total")] == ["27.10", "60.00", "327.1"]
    assert record(demo, answer.headers["QCWS-Execution-Id"]) == ("success", ["assess", "locate", "rate"])


def test_the_landed_cost_skips_customs_inside_the_union(demo, landed):
    answer = send("bpel", landed, "Lisbon")

    assert answer.text("duty") == "0"
    assert record(demo, answer.headers["QCWS-Execution-Id"]) == ("success", ["locate", "rate"])


def test_a_client_made_from_its_wsdl_gets_its_declared_fault(landed):
    service = zeep.Client(f"{landed}&wsdl").service

    with pytest.raises(zeep.exceptions.Fault) as fault:
        service.GetLandedCost("Main Street, Atlantis", 1, 10)

    assert fault.value.detail.findtext("{urn:example:landed}Undeliverable") == "Main Street, Atlantis"


@pytest.fixture(scope="module")
def virtuoso(demo):
    package = "usr/share/virtuoso-opensource-7/vad/bpel_dav.vad"
    if not any((root / package).exists() for root in (program.ROOT / "build" / "tools", Path("/"))):
        pytest.skip("Virtuoso is missing; `scripts/install-deps test` unpacks it")
    with subprocess.Popen([EXAMPLES / "virtuoso" / "run.py", demo], stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True) as runner:
        try:
            line = runner.stdout.readline()
            assert "runs the process" in line, line + runner.stdout.read()
            yield re.search(r"http://\S+", line)[0]
        finally:
            runner.terminate()
    assert runner.returncode == 0


def test_virtuoso_runs_its_process_through_a_lease(demo, virtuoso):
    answer = send("virtuoso", virtuoso, "Oslo", action="GetDuty")

    assert (answer.text("country"), answer.text("duty")) == ("NO", "60.00"), answer.content
    assert record(demo, answer.text("execution")) == ("success", ["assess", "locate"])


def test_virtuoso_releases_the_lease_after_a_fault(demo, virtuoso):
    answer = send("virtuoso", virtuoso, "Atlantis", action="GetDuty")

    assert "noDuty" in answer.fault.reason
    # The lease would hold the slot for `assess` until its deadline, which is later than this gives up.
    program.wait_until(lambda: slots_in_use(demo) == 0, "the release")
