"""Registries, the catalog file and `qos` endpoints in one view, and `qcws providers`."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import files, program, providers, soap
from support.market import OK, SILENT
from support.view import levels, source, view, wait_for_levels

TMODEL = "uddi:example.org:a"
CHEAPEST = files.process('<requirements objective="cost"/><invoke name="only" class="a"/>')


class Listing:
    """A well-behaved registry, in which each service has one level, `l`."""

    def __init__(self, provider):
        self.services = {}
        self.working = providers.reply(self._answer)
        self.server = provider(self.working)
        self.element = f'<registry url="{self.server.url}" refresh="50ms"/>'
        self.source = f"registry {self.server.url}"

    def offer(self, name, url, **sla):
        references = "".join(
            f'<keyedReference tModelKey="uddi:qcws:sla" keyName="{key}" keyValue="{value}"/>'
            for key, value in ({"name": "l", "time": "1s", "cost": 1} | sla).items() if value is not None)
        self.services = self.services | {name: f"""
            <businessService serviceKey="uddi:s:{name}" businessKey="uddi:b"><name>{name}</name>
              <bindingTemplates><bindingTemplate bindingKey="uddi:b:{name}" serviceKey="uddi:s:{name}">
                <accessPoint useType="endPoint">{url}/{name}</accessPoint>
                <tModelInstanceDetails><tModelInstanceInfo tModelKey="{TMODEL}"/></tModelInstanceDetails>
                <categoryBag>{references}</categoryBag>
              </bindingTemplate></bindingTemplates>
            </businessService>"""}

    def withdraw(self, name):
        self.services = {key: value for key, value in self.services.items() if key != name}

    def _answer(self, request):
        services, operation = self.services, soap.local_name(request.body)
        if operation == "get_authToken":
            return '<authToken xmlns="urn:uddi-org:api_v3"><authInfo>token</authInfo></authToken>'
        if operation == "get_serviceDetail":
            return f'<serviceDetail xmlns="urn:uddi-org:api_v3">{"".join(services.values())}</serviceDetail>'
        infos = "".join(f'<serviceInfo serviceKey="uddi:s:{key}" businessKey="uddi:b"/>' for key in services)
        infos = infos and f"<serviceInfos>{infos}</serviceInfos>"
        return f'<serviceList xmlns="urn:uddi-org:api_v3">{infos}</serviceList>'


@pytest.fixture
def registry(provider):
    return Listing(provider)


@pytest.fixture
def url(provider):
    return provider(OK).url


def catalog(*registries, listed=""):
    elements = "".join(each.element for each in registries)
    return files.catalog(f'<class name="a" tModel="{TMODEL}">{listed}</class>{elements}')


def listed(name, url, attributes=""):
    return (f'<provider name="{name}" endpoint="{url}/{name}" {attributes}>'
            '<level name="l" time="2s" cost="5"/></provider>')


def report(*contents):
    body = "".join(f"<level>{content}</level>" for content in contents)
    return providers.reply(f'<GetLevelsResponse xmlns="urn:qcws:provider:1">{body}</GetLevelsResponse>')


def served_by(broker):
    answer = files.call(broker)
    assert answer.status == 200, answer.content
    return answer.body.text


def test_sources_merge_by_precedence(broker, provider, url):
    first, second = Listing(provider), Listing(provider)
    qos = provider(report("<name>live</name><time>3s</time>"))
    first.offer("x", url)
    first.offer("y", url, cost=2)
    second.offer("y", url, cost=3)
    second.offer("z", url, qos=qos.url)
    second.offer("bare", url, time=None, cost=None)
    running = broker(catalog(first, second, listed=listed("x", url)))
    shown = levels(running)
    assert {name: (level["source"], level["declared"]["cost"]) for name, level in shown.items()} == {
        "x/l": ("catalog", 5), "y/l": (first.source, 2), "z/live": ("qos a/z", 0),
        "bare/l": (second.source, 5)}
    assert shown["bare/l"]["assumed"] and shown["bare/l"]["declared"]["time_ms"] == 3000
    assert source(running, second.source)["skipped"] == [f"a/y: overruled by {first.source}"]

    first.withdraw("y")
    program.wait_until(lambda: levels(running)["y/l"]["source"] == second.source)


def test_requests_follow_a_registry_and_measurements_outlive_a_change(broker, registry, url):
    running = broker(catalog(registry), CHEAPEST)
    assert files.call(running).fault.kind == "NoPlan"
    registry.offer("dear", url, cost=2)
    wait_for_levels(running, "dear/l")
    assert served_by(running) == "dear"
    registry.offer("cheap", url)
    wait_for_levels(running, "dear/l", "cheap/l")
    assert served_by(running) == "cheap"
    assert levels(running)["dear/l"]["measured"]["calls"] == 1


def test_a_request_finishes_on_a_withdrawn_provider(broker, provider, registry, url):
    gate = threading.Event()
    leaving = provider(providers.held(gate, OK))
    registry.offer("leaving", leaving.url, capacity=4, time="30s")
    running = broker(catalog(registry, listed=listed("staying", url)), CHEAPEST)
    with ThreadPoolExecutor() as pool:
        under_way = pool.submit(served_by, running)
        program.wait_until(lambda: leaving.requests)
        assert levels(running)["leaving/l"]["slots_in_use"] == 1
        registry.withdraw("leaving")
        wait_for_levels(running, "staying/l")
        assert served_by(running) == "staying"
        gate.set()
        assert under_way.result() == "leaving"


@pytest.mark.parametrize("failure", [providers.hang_up(), providers.raw("<html>sorry"),
                                     providers.reply("<other/>"), providers.fault("busy")])
def test_a_failing_registry_leaves_its_last_answer_in_use(broker, registry, url, failure):
    registry.offer("x", url)
    running = broker(catalog(registry), CHEAPEST)
    registry.server.behaviour = failure
    running.daemon.wait_for("its last good answer stays in use")
    before, asked = source(running, registry.source), len(registry.server.requests)
    program.wait_until(lambda: len(registry.server.requests) > asked + 2)
    assert before["failing"] and before["last_problem"]
    assert source(running, registry.source)["age_ms"] > before["age_ms"]
    assert running.log.count("cannot be used") == 1
    assert served_by(running) == "x"

    registry.server.behaviour = registry.working
    running.daemon.wait_for("is usable again")
    assert not source(running, registry.source)["failing"]


def test_a_hanging_registry_holds_up_neither_requests_nor_other_registries(broker, provider, registry, url):
    other = Listing(provider)
    registry.offer("x", url, cost=2)
    running = broker(catalog(registry, other), CHEAPEST)
    hanging = threading.Event()
    registry.server.behaviour = lambda request: hanging.set() or SILENT(request)
    assert hanging.wait(program.PATIENCE)
    assert served_by(running) == "x"
    other.offer("y", url)
    wait_for_levels(running, "x/l", "y/l")


def test_a_registry_that_is_down_at_the_start_is_asked_again(broker, registry, url):
    registry.offer("x", url)
    registry.server.behaviour = providers.hang_up()
    running = broker(catalog(registry))
    assert source(running, registry.source)["age_ms"] is None
    registry.server.behaviour = registry.working
    wait_for_levels(running, "x/l")


def test_a_bad_entry_is_skipped_and_named_once(broker, registry, url):
    registry.offer("good", url)
    registry.offer("bad", url, time="soon")
    running = broker(catalog(registry))
    asked = len(registry.server.requests)
    program.wait_until(lambda: len(registry.server.requests) > asked + 4)
    assert set(levels(running)) == {"good/l"}
    [skipped] = source(running, registry.source)["skipped"]
    assert skipped.startswith("uddi:b:bad: ") and "soon" in skipped
    assert running.log.count("uddi:b:bad") == 1


def test_allowed_hosts_bind_registries_and_reports_but_not_the_file(broker, provider, registry):
    mock = provider(OK)
    qos = provider(report("<name>own</name><time>1s</time>",
                          f"<name>moved</name><time>1s</time><endpoint>{mock.url}</endpoint>"))
    registry.offer("x", mock.url)
    text = catalog(registry, listed=listed("mine", mock.url, f'qos="{qos.url}"'))
    running = broker(text, options=["--allow-host", "*.example.com"])
    assert set(levels(running)) == {"mine/own"}
    for name in (registry.source, "qos a/mine"):
        [skipped] = source(running, name)["skipped"]
        assert skipped.endswith("127.0.0.1 is not among the allowed hosts")

    running.stop()
    running = broker(text, CHEAPEST, options=["--allow-host", "127.0.0.0/8"])
    assert set(levels(running)) == {"mine/own", "mine/moved", "x/l"}


def test_a_failing_qos_endpoint_leaves_its_last_report_in_use(broker, provider, url):
    qos = provider(report("<name>old</name><time>1s</time>"))
    running = broker(catalog(listed=listed("x", url, f'qos="{qos.url}"')), options=["--qos-interval", "50ms"])
    qos.behaviour = report("<name>new</name><time>soon</time>")
    program.wait_until(lambda: source(running, "qos a/x")["failing"])
    assert set(levels(running)) == {"x/old"}
    qos.behaviour = report("<name>new</name><time>1s</time>")
    wait_for_levels(running, "x/new")


def test_a_password_is_read_at_each_refresh_and_never_shown(broker, registry, write):
    registry.element = registry.element.replace("/>", ' user="reader" passwordFile="secret"/>')
    running = broker(catalog(registry))
    assert "secret" in source(running, registry.source)["last_problem"]
    draft = write("draft", "open sesame\n")
    draft.rename(draft.with_name("secret"))
    running.daemon.wait_for("is usable again")
    login, inquiry = registry.server.requests[:2]
    assert (login.body.get("userID"), login.body.get("cred")) == ("reader", "open sesame")
    assert inquiry.text("authInfo") == "token"
    assert "sesame" not in running.log + str(view(running.url))


def test_the_table_shows_values_load_health_and_sources(broker, registry, url, dead_endpoint):
    registry.offer("dead", dead_endpoint, time="40ms", capacity=20, load=3, availability="99.9%")
    registry.offer("bad", url, cost="free")
    running = broker(catalog(registry, listed=listed("alive", url)), CHEAPEST,
                     options=["--eject-failures", "1"])
    assert served_by(running) == "alive"
    lines = [line.split() for line in program.run("providers", running.url).stdout.splitlines()]
    alive, dead = (next(line for line in lines if line[1:2] == [name]) for name in ("alive", "dead"))
    assert alive[7] == "1" and alive[-3:] == ["0+0/-", "up", "catalog"]
    assert dead[3:6] == ["40ms", "1", "99.9%"]
    assert dead[-4:] == ["0+3/20", "out", "registry", registry.server.url]
    assert lines[-1][2:4] == ["skipped", "uddi:b:bad:"]


def test_commands_can_ask_a_catalogs_sources_themselves(registry, url, write):
    registry.offer("found", url)
    path = write("catalog.xml", catalog(registry, listed=listed("written", url)))
    assert [level["provider"] for level in view("--catalog", path)["levels"]] == ["written", "found"]
    assert len(view("--catalog", path, "--allow-host", "geo.example")["levels"]) == 1
    plan = ["plan", write("p.xml", CHEAPEST), "--catalog", path]
    assert "written" in program.run(*plan).stdout
    assert "found" in program.run(*plan, "--discover").stdout


def test_providers_says_what_is_wrong(provider, dead_endpoint, write):
    path = write("catalog.xml", catalog())
    for arguments, status, words in [
            ([], 2, "either a broker's URL or --catalog"), (["nowhere"], 2, "URL: "),
            (["--catalog", path, "--allow-host", "10/8"], 2, "--allow-host: '10/8'"),
            ([dead_endpoint], 1, "cannot connect"),
            ([provider(providers.raw("hello")).url], 1, "does not answer as a broker")]:
        result = program.run("providers", *arguments)
        assert result.returncode == status and words in result.stderr, result.stderr
