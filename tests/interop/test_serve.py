"""`qcws serve`: its flags, its configuration file, starting and stopping."""

import re
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import program, providers, soap

ANY_PORT = ("--listen", "127.0.0.1:0")


def catalog(url):
    return f"""<catalog><class name="c">
                 <provider name="p" endpoint="{url}"><level name="l" time="1ms"/></provider>
               </class></catalog>"""


def process(name):
    return f'<process name="{name}"><invoke name="step" class="c"/></process>'


def deployed(broker):
    answer = soap.post(f"{broker.url}/broker", '<ListProcesses xmlns="urn:qcws:1"/>')
    return [name.text for name in answer.body.iterfind(".//{*}name")]


@pytest.fixture
def site(write, dead_endpoint):
    """site(settings) writes a configuration file beside a catalog and two processes."""
    write("site/catalog.xml", catalog(dead_endpoint))
    write("site/a.xml", process("a"))
    write("site/b.xml", process("b"))
    return lambda settings: write(
        "site/broker.xml", f'<broker xmlns="urn:qcws:1"><catalog>catalog.xml</catalog>\n{settings}</broker>')


def test_paths_in_the_file_are_relative_to_it(serve, site, tmp_path):
    broker = serve("--config", site("""<listen> 127.0.0.1:0 </listen><data>state</data>
                                       <process>a.xml</process><process>b.xml</process>"""))
    assert deployed(broker) == ["a", "b"]
    assert list((tmp_path / "site" / "state").iterdir())


def test_flags_override_the_file(serve, site):
    file = site("<process>a.xml</process><public-url>http://file.test</public-url><log-level>off</log-level>")
    broker = serve("--config", file, *ANY_PORT, "--process", "site/b.xml", "--log-level", "info",
                   "--public-url", "https://flag.test/soap/")
    assert deployed(broker) == ["b"]
    assert b'"https://flag.test/soap/broker"' in soap.get(f"{broker.url}/broker?wsdl").content


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "windows-1252"])
def test_the_file_may_have_any_encoding_and_no_namespace(serve, site, write, tmp_path, encoding):
    write("site/café.xml", process("coffee"))
    text = (f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n'
            "<broker><catalog>catalog.xml</catalog>\r\n<process>café.xml</process></broker>")
    (tmp_path / "site" / "broker.xml").write_bytes(text.encode(encoding))
    assert deployed(serve("--config", "site/broker.xml", *ANY_PORT)) == ["coffee"]


def test_the_shipped_configuration_works(serve, tmp_path, dead_endpoint):
    shutil.copytree(program.ROOT / "config", tmp_path / "config")
    # The example's fixed ports may be anyone's on this machine.
    copy = tmp_path / "config" / "examples" / "shipping" / "catalog.xml"
    copy.write_text(re.sub(r"http://127\.0\.0\.1:\d+", dead_endpoint, copy.read_text()))
    assert deployed(serve("--config", "config/broker.xml", *ANY_PORT)) == ["quote"]


def test_every_setting_is_in_the_manual_and_the_shipped_configuration():
    flags = set(re.findall(r"^ +--([a-z-]+)", program.run("serve", "--help").stdout, re.MULTILINE))
    manual = (program.ROOT / "docs" / "operations.md").read_text()
    shipped = (program.ROOT / "config" / "broker.xml").read_text()
    assert flags - {"config"} == set(re.findall(r"^\| `([a-z-]+)` \|", manual, re.MULTILINE))
    assert flags - {"config"} == set(re.findall(r"<([a-z-]+)>", shipped))


@pytest.mark.parametrize("settings, place, problem", [
    ("<lisen>127.0.0.1:0</lisen>", "2:1", "'listen'"),
    ("<threads>2</threads>\n <threads>3</threads>", "3:2", "threads is set twice"),
    ("<qos-interval>5</qos-interval>", "2:1", "qos-interval: "),
    ("<data/>", "2:1", "data: the value is empty"),
    ('<max-body unit="MiB">1</max-body>', "2:11", "unit"),
    ("<threads>2", "2", ""),
])
def test_a_mistake_in_the_file_is_named_with_its_place(site, settings, place, problem):
    file = site(settings)
    result = program.run("serve", "--config", file, *ANY_PORT)
    assert result.returncode == 2
    assert result.stderr.startswith(f"{file}:{place}:") and problem in result.stderr


@pytest.mark.parametrize("flag, value", [
    ("--listen", "127.0.0.1:70000"), ("--public-url", "example"), ("--public-url", "http://a.test/?x"),
    ("--threads", "many"), ("--threads", "5000"), ("--qos-interval", "0s"), ("--call-timeout", "30"),
    ("--max-body", "0"), ("--max-body", "1.5MiB"), ("--max-body", "99999999999GiB"), ("--max-body", "KiB"),
    ("--log-level", "loud"), ("--data", "mysql:///qcws"),
])
def test_a_bad_flag_is_named(flag, value):
    result = program.run("serve", flag, value)
    assert result.returncode == 2
    assert result.stderr.startswith(f"{flag}: ")


@pytest.mark.parametrize("arguments, problem", [
    ([], "--catalog"),
    (["--config", "absent.xml"], "absent.xml"),
    (["--catalog", "absent.xml"], "absent.xml"),
    (["--catalog", "catalog.xml", "--process", "absent.xml"], "absent.xml"),
    (["--catalog", "catalog.xml", "--process", "stray.xml"], r"^stray\.xml:1:\d+: .*'nope'"),
    (["--catalog", "lost.xml"], r"^lost\.xml:1:\d+: .*absent\.wsdl"),
])
def test_the_port_never_opens_on_bad_files(write, tmp_path, dead_endpoint, arguments, problem):
    write("catalog.xml", catalog(dead_endpoint))
    write("lost.xml", catalog(dead_endpoint).replace('name="c"', 'name="c" wsdl="absent.wsdl"'))
    write("stray.xml", process("stray").replace('"c"', '"nope"'))
    result = program.run("serve", *ANY_PORT, *arguments, cwd=tmp_path)
    assert result.returncode == 2
    assert re.search(problem, result.stderr) and "listening" not in result.stderr


def test_a_taken_port_is_a_failure_at_run_time(serve, site):
    address = serve("--config", site(""), *ANY_PORT).url.removeprefix("http://")
    result = program.run("serve", "--config", site(""), "--listen", address)
    assert result.returncode == 1
    assert address in result.stderr


def test_max_body_limits_requests(broker, provider):
    url = broker(catalog(provider().url), process("a"), options=["--max-body", "2 KiB"]).url
    assert soap.post(f"{url}/processes/a", f"<m>{'x' * 1900}</m>").status == 200
    assert soap.post(f"{url}/processes/a", f"<m>{'x' * 2048}</m>").status == 413


def test_call_timeout_ends_a_request_without_a_deadline(broker, provider):
    slow = provider(providers.delayed(20, providers.echo()))
    url = broker(catalog(slow.url), process("a"), options=["--call-timeout", "200ms"]).url
    assert soap.post(f"{url}/processes/a", "<m/>").fault.kind == "DeadlineExceeded"


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_a_stop_lets_requests_finish(broker, provider, how):
    gate = threading.Event()
    held = provider(providers.held(gate, providers.echo()))
    running = broker(catalog(held.url), process("a"))
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(soap.post, f"{running.url}/processes/a", "<m>kept</m>")
        program.wait_until(lambda: held.requests)
        stopped = pool.submit(running.daemon.stop, how)
        running.daemon.wait_for("stopping")
        gate.set()
        assert answer.result().body.text == "kept"
        stopped.result()
