"""The catalog and process files are read again when they change, or on SIGHUP."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import files, program, providers, soap
from support.market import OK, sequence, step
from support.view import levels, source


@pytest.fixture
def mock(provider):
    return provider(OK)


@pytest.fixture
def catalog(mock):
    """catalog(a="x") has the class `a`, whose provider answers "x"."""
    return lambda **classes: files.catalog(
        *(files.service_class(name, f"{mock.url}/{answer}") for name, answer in classes.items()))


@pytest.fixture
def running(broker, catalog):
    return broker(catalog(a="old", b="other"), files.process(step("one")))


@pytest.fixture
def replace(write):
    """As an editor does it, so that half a file is never read."""
    def replace_file(name, text):
        draft = write("draft", text)
        draft.rename(draft.with_name(name))
    return replace_file


def answer_of(broker):
    answer = files.call(broker)
    assert answer.status == 200, answer.content
    return answer.body.text


def wait_for_answer(broker, text):
    program.wait_until(lambda: answer_of(broker) == text, text)


def test_an_edited_catalog_is_used_and_measurements_stay(running, catalog, write):
    assert answer_of(running) == "old"
    write("catalog.xml", catalog(a="old", c="added"))
    program.wait_until(lambda: "c-provider/l" in levels(running))
    assert levels(running)["a-provider/l"]["measured"]["calls"] == 1
    write("catalog.xml", catalog(a="new"))
    wait_for_answer(running, "new")


def test_sighup_reloads_and_does_not_stop_the_broker(running):
    running.daemon.process.send_signal(signal.SIGHUP)
    running.daemon.wait_for("reloaded the files")
    assert answer_of(running) == "old"


@pytest.mark.parametrize("text, problem", [
    ("<catalog>\n<class", r"catalog.xml:2:\d+"),
    ('<catalog><class name="a" wsdl="missing.wsdl"/></catalog>', "missing.wsdl"),
    ('<catalog><class name="z"/></catalog>', "would break process 'p'"),
    (None, "catalog.xml")])
def test_a_broken_catalog_leaves_the_old_one_running(running, catalog, replace, tmp_path, text, problem):
    if text:
        replace("catalog.xml", text)
    else:
        (tmp_path / "catalog.xml").unlink()
    running.daemon.wait_for(f"the old catalog stays in use: .*{problem}")
    program.wait_until(lambda: source(running, "catalog")["failing"])
    assert answer_of(running) == "old"

    replace("process-0.xml", files.process(step("one", "b")))
    wait_for_answer(running, "other")
    replace("catalog.xml", catalog(a="new", b="mended"))
    wait_for_answer(running, "mended")
    assert not source(running, "catalog")["failing"]


@pytest.mark.parametrize("text", ["<process", files.process(step("one", "unknown"))])
def test_a_broken_process_leaves_the_old_one_running(running, catalog, replace, text):
    replace("process-0.xml", text)
    running.daemon.wait_for(r"the old process from \S+ stays in use: \S+process-0.xml:1:\d+")
    assert answer_of(running) == "old"
    replace("catalog.xml", catalog(a="new", b="other"))
    wait_for_answer(running, "new")
    replace("process-0.xml", files.process(step("one", "b")))
    wait_for_answer(running, "other")


@pytest.mark.parametrize("order", [1, -1])
def test_edits_that_need_each_other_work_in_either_order(running, catalog, replace, order):
    edits = [("catalog.xml", catalog(c="new")), ("process-0.xml", files.process(step("one", "c")))]
    first, second = edits[::order]
    replace(*first)
    running.daemon.wait_for("stays in use")
    replace(*second)
    wait_for_answer(running, "new")


def test_a_subprocess_beside_the_file_is_followed(broker, catalog, replace):
    def inner(service):
        return files.process(step("one", service)).replace('name="p"', 'name="inner"')

    replace("inner.xml", inner("a"))
    running = broker(catalog(a="old", b="other"), files.process('<invoke name="sub" process="inner"/>'))
    assert answer_of(running) == "old"
    replace("inner.xml", inner("b"))
    wait_for_answer(running, "other")


def test_a_renamed_process_moves_and_a_deployed_one_stays(running, replace):
    text = files.process(step("one"))
    deployed = text.replace('name="p"', 'name="deployed"')
    deploy = f'<Deploy xmlns="urn:qcws:1"><processXml>{deployed}</processXml></Deploy>'
    assert soap.post(f"{running.url}/broker", deploy).status == 200
    replace("process-0.xml", text.replace('name="p"', 'name="q"'))
    program.wait_until(lambda: files.call(running).status != 200)
    for name in ("q", "deployed"):
        assert soap.post(f"{running.url}/processes/{name}", "<m/>").body.text == "old"


def test_a_request_under_way_finishes_as_it_began(broker, catalog, mock, replace):
    gate = threading.Event()
    mock.behaviour = providers.held(gate, OK)
    running = broker(catalog(a="old", b="other"), files.process(sequence(step("one"), step("two", "b"))))
    with ThreadPoolExecutor() as pool:
        under_way = pool.submit(answer_of, running)
        program.wait_until(lambda: mock.requests)
        replace("process-0.xml", files.process(step("one", "c")))
        replace("catalog.xml", catalog(c="new"))
        program.wait_until(lambda: set(levels(running)) == {"c-provider/l"})
        gate.set()
        assert under_way.result() == "other"
    wait_for_answer(running, "new")


def test_a_request_that_waits_for_a_slot_outlasts_its_class(broker, catalog, mock, replace):
    gate = threading.Event()
    mock.behaviour = providers.held(gate, OK)
    running = broker(catalog(a="old").replace("<level ", '<level capacity="1" '), files.process(step("one")))
    with ThreadPoolExecutor() as pool:
        try:
            calls = [pool.submit(answer_of, running) for _ in range(2)]
            program.wait_until(
                lambda: b"\nqcws_requests_waiting 1\n" in soap.get(f"{running.url}/metrics").content)
            replace("process-0.xml", files.process(step("one", "c")))
            replace("catalog.xml", catalog(c="new"))
            program.wait_until(lambda: set(levels(running)) == {"c-provider/l"})
        finally:
            gate.set()
        assert [call.result() for call in calls] == ["old", "old"]
    wait_for_answer(running, "new")


def test_a_reload_starts_and_stops_following_a_registry(running, catalog, provider, replace):
    registry = provider(providers.reply('<serviceList xmlns="urn:uddi-org:api_v3"/>'))
    added = f'<class name="c" tModel="uddi:example.org:c"/><registry url="{registry.url}"/></catalog>'
    replace("catalog.xml", catalog(a="old").replace("</catalog>", added))
    assert not program.wait_until(lambda: source(running, f"registry {registry.url}"))["failing"]
    replace("catalog.xml", catalog(a="old"))
    program.wait_until(lambda: source(running, f"registry {registry.url}") is None)
