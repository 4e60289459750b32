"""The betsy conformance suite, read from $QCWS_PUBLIC_DATA and run over HTTP against a real partner."""

import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from support import bpel, files, program, providers, soap

SUITE = bpel.public("betsy")
TESTS = json.loads((SUITE / "cases.json").read_text())
SYNCHRONOUS = [test for test in TESTS if test["synchronous"]]
# These need only one message too: a one-way start, and a starting pick.
ALSO_RUN = [test for test in TESTS if Path(test["file"]).stem in ("Receive", "WCP16-DeferredChoice")]
LONG_RUNNING = [test for test in TESTS if test not in SYNCHRONOUS + ALSO_RUN]

# The reason for each synchronous test that fails. docs/bpel.md gives the same.
KNOWN_FAILURES = {
    "Scope-FaultHandlers-Invoke": "it expects a catch of CustomFault to take an undeclared fault",
}


def name(test):
    return Path(test["file"]).stem


def parameters(tests):
    def marks(test):
        reason = KNOWN_FAILURES.get(name(test))
        return [pytest.mark.xfail(reason=reason, strict=True)] if reason else []
    return [pytest.param(test, id=name(test), marks=marks(test)) for test in tests]


def steps(test):
    return [step for case in test["cases"] for step in case]


class Stage:
    """A partner, and a broker that serves those tests' processes from a copy with the partner's address."""

    def __init__(self, stack, folder, tests):
        self.partner = stack.enter_context(closing(providers.Provider(bpel.BetsyPartner())))
        address = urlsplit(self.partner.url).netloc
        processes = [folder / test["file"] for test in tests]
        shutil.copytree(SUITE, folder, ignore=shutil.ignore_patterns("*.bpel"), copy_function=shutil.copyfile)
        for file in ["TestPartner.wsdl", *(test["file"] for test in tests)]:
            content = (SUITE / file).read_bytes()
            (folder / file).write_bytes(content.replace(b"PARTNER_IP_AND_PORT", address.encode()))
        (folder / "catalog.xml").write_text(files.catalog(*(
            files.service_class(link, f"http://{address}/bpel-testpartner")
            for link in ("TestPartnerLink", "OverwritePartnerLink"))))

        self.broker = program.Broker(
            "--listen", "127.0.0.1:0", "--data", folder / "data", "--catalog", folder / "catalog.xml",
            "--allow-host", "127.0.0.1", *(word for path in processes for word in ("--process", path)))
        stack.callback(self.broker.stop)

    def run(self, test):
        process = re.search(r'<process[^>]*?\sname="([^"]*)"', (SUITE / test["file"]).read_text())[1]
        for step in steps(test):
            if step["kind"].startswith("partner"):
                request = (f'<testElementSyncRequest xmlns="{bpel.PARTNER}">{step["input"]}'
                           "</testElementSyncRequest>")
                check(step, soap.post(self.partner.url, request))
            else:
                check(step, bpel.call_betsy(self.broker, process, step["kind"], step["input"]))


def check(step, answer):
    shown = f"{step} gave {answer.status} {answer.content.decode()}"
    if step["kind"] == "async":
        assert (answer.status, answer.content) == (202, b""), shown
    elif step.get("expectedExit"):
        # A process that was never deployed, or that cannot be planned, gives no normal reply either.
        assert answer.fault and "the process exited" in answer.fault.reason, shown
    elif "expectedFault" in step:
        # The reason will not do: it names the process's file, and some are named after their fault.
        assert answer.fault and step["expectedFault"] in answer.fault.code, shown
        if "expected" in step:
            data = answer.body.findtext(f".//{{{bpel.INTERFACE}}}testElementSyncResponse")
            assert data == str(step["expected"]), shown
    else:
        assert answer.status == 200, shown
        namespace = bpel.PARTNER if step["kind"].startswith("partner") else bpel.INTERFACE
        kind = "SyncString" if step["kind"] == "syncString" else "Sync"
        assert answer.body.tag == f"{{{namespace}}}testElement{kind}Response", shown
        value = answer.body.text or ""
        if "expected" in step:
            assert (value if kind == "SyncString" else int(value)) == step["expected"], shown
        if "expectedAtLeast" in step:
            assert int(value) >= step["expectedAtLeast"], shown


def needs_its_own_stage(test):
    return name(test) in KNOWN_FAILURES or any(step["kind"] == "partnerReset" for step in steps(test))


@contextmanager
def shared_stage(folder, tests):
    """Gives the Stage, or the error that kept it from starting."""
    with ExitStack() as stack:
        try:
            stage = Stage(stack, folder, tests)
        except AssertionError as error:
            stage = error
        yield stage


@pytest.fixture(scope="module")
def chosen(request):
    """The tests to run, of those that pytest has selected."""
    return [item.callspec.params["test"] for item in request.session.items
            if getattr(item, "function", None) is test_it_passes]


@pytest.fixture(scope="module")
def shared(chosen, tmp_path_factory):
    tests = [test for test in chosen if not needs_its_own_stage(test)]
    with shared_stage(tmp_path_factory.mktemp("betsy") / "shared", tests) as stage:
        yield stage


@pytest.fixture(scope="module")
def runs(chosen, shared, tmp_path_factory):
    """A future for each test. Many of them wait for seconds, so they run side by side."""
    folder = tmp_path_factory.mktemp("betsy")

    def run(test):
        # If the shared broker did not start, a broker for each shows which files are to blame.
        if isinstance(shared, Stage) and not needs_its_own_stage(test):
            return shared.run(test)
        with ExitStack() as stack:
            return Stage(stack, folder / name(test), [test]).run(test)

    with ThreadPoolExecutor(12) as pool:
        yield {name(test): pool.submit(run, test) for test in sorted(chosen, key=needs_its_own_stage)}


@pytest.mark.parametrize("test", parameters(SYNCHRONOUS + ALSO_RUN))
def test_it_passes(test, runs):
    runs[name(test)].result()


def test_one_broker_serves_them_together(shared):
    assert isinstance(shared, Stage), shared


def test_enough_pass_and_the_manual_explains_the_rest():
    manual = (program.ROOT / "docs" / "bpel.md").read_text()
    passing = len(SYNCHRONOUS) - len(KNOWN_FAILURES)

    assert len(SYNCHRONOUS) == 121 and passing >= 115
    assert f"{passing} of the 121" in manual
    assert [test for test in KNOWN_FAILURES if f"`{test}`" not in manual] == []


@pytest.mark.parametrize("test", parameters(LONG_RUNNING))
def test_it_is_refused_with_its_construct_and_line(test, write, tmp_path, dead_endpoint):
    file = SUITE / test["file"]
    catalog = write("catalog.xml", files.catalog(files.service_class("TestPartnerLink", dead_endpoint)))

    result = program.run("serve", "--listen", "127.0.0.1:0", "--data", tmp_path / "data",
                         "--catalog", catalog, "--process", file)

    assert result.returncode == 2, result.stderr
    line, message = re.search(rf"{re.escape(file.name)}:(\d+):\d+: (.*)", result.stderr).groups()
    element = re.search(r"<(?:\w+:)?(\w+)", file.read_text().splitlines()[int(line) - 1])[1]
    assert element.removesuffix("s") in message and "lease" in message
