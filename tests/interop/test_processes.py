"""A deployed process at /processes/NAME, from the client's request to the providers and back."""

import threading
from concurrent.futures import ThreadPoolExecutor
from xml.sax.saxutils import escape

import pytest

from support import program, providers, soap
from support.files import call, catalog, process, requirements, service_class, slots_in_use

EXAMPLE = program.ROOT / "config" / "examples" / "shipping"
both_versions = pytest.mark.parametrize("version", soap.VERSIONS)
TWO_STEPS = process('<sequence><invoke name="one" class="a"/><invoke name="two" class="b"/></sequence>')


@both_versions
def test_templates_carry_text_and_nodes_between_steps(broker, provider, version):
    first, second = provider(), provider()
    running = broker(catalog(service_class("a", first.url), service_class("b", second.url)), process("""
        <sequence>
          <invoke name="one" class="a">
            <request><t:One who="{$input/t:who}"><t:n>{$input/t:n * 2}</t:n></t:One></request>
          </invoke>
          <invoke name="two" class="b">
            <request><t:Two><plain>{{{$one/t:n + 1}}}</plain><copy select="$input/t:item"/></t:Two></request>
          </invoke>
        </sequence>
        <reply><t:Done><t:who>{$one/@who}</t:who><t:n>{$two/plain}</t:n></t:Done></reply>"""))
    who = '<Zoë> & "{$input}"'

    answer = call(running, f'<In xmlns="urn:t"><who>{escape(who)}</who><n>21</n><item/><item/></In>',
                  version=version)

    assert (answer.status, answer.version, answer.body.tag) == (200, version, "{urn:t}Done")
    assert (answer.text("who"), answer.text("n")) == (who, "{43}")
    assert [child.tag for child in second.requests[0].body] == ["plain", "{urn:t}item", "{urn:t}item"]


def test_without_templates_each_step_gets_the_response_before_it(broker, provider):
    first, second = provider(providers.reply("<from-a/>")), provider(providers.reply("<from-b/>"))
    running = broker(catalog(service_class("a", first.url), service_class("b", second.url)), TWO_STEPS)
    assert call(running, "<start/>").body.tag == "from-b"
    assert [request.body.tag for request in first.requests + second.requests] == ["start", "from-a"]


@pytest.fixture
def tiers(broker, provider):
    """A process whose answer is the path of the level that served it."""
    server = provider(providers.reply(lambda request: f"<level>{request.path}</level>"))
    levels = catalog(f"""
        <class name="a"><provider name="p" endpoint="{server.url}">
          <level name="fast" time="5s" cost="3" endpoint="{server.url}/fast"/>
          <level name="cheap" time="40s" cost="1" endpoint="{server.url}/cheap"/>
        </provider></class>""")
    limited = process('<requirements maxTime="50s" maxCost="5" objective="cost"/><invoke class="a"/>')
    return broker(levels, limited), server


@pytest.mark.parametrize("query, header, level", [
    ("", "", "cheap"),
    ("?maxTime=20s", "", "fast"),
    ("?objective=time", "", "fast"),
    ("?objective=time&maxCost=2", "", "cheap"),
    ("?maxTime=2min", "", "cheap"),
    ("", requirements('maxTime="20s"'), "fast"),
    ("", requirements('maxTime="20s" s:mustUnderstand="1"'), "fast"),
    ("?maxTime=20s", requirements('maxTime="45s"'), "cheap"),
    ("?maxTime=45s", requirements('maxTime="20s"'), "fast"),
    ("?maxTime=20s", requirements('maxCost="4"'), "fast"),
])
def test_requirements_come_from_the_header_then_the_query_then_the_process(tiers, query, header, level):
    running, _ = tiers
    assert call(running, query=query, header=header).body.text == f"/service/{level}"


@pytest.mark.parametrize("query, header, named", [
    ("?maxTme=20s", "", "maxTime"),
    ("", requirements('maxTme="20s"'), "maxTime"),
    ("?maxTime=20", "", "unit"),
    ("?maxCost=6", "", "maxCost"),
    ("", requirements('maxCost="6"'), "maxCost"),
])
def test_a_misspelt_or_looser_requirement_is_refused(tiers, query, header, named):
    running, server = tiers
    fault = call(running, query=query, header=header).fault
    assert (fault.code, fault.kind) == ("Client", "BadRequest")
    assert named in fault.reason
    assert not server.requests


@both_versions
def test_an_impossible_deadline_is_refused_before_any_call(tiers, version):
    running, server = tiers
    fault = call(running, query="?maxTime=4s", version=version).fault
    assert (fault.kind, soap.text_of(fault.detail, "nearest")) == ("NoPlan", "5s")
    assert not server.requests


def test_an_unknown_process_is_a_fault(tiers):
    running, _ = tiers
    fault = soap.post(f"{running.url}/processes/absent", "<m/>").fault
    assert fault.kind == "BadRequest" and "absent" in fault.reason


@both_versions
@pytest.mark.parametrize("operation", ['operation="Rate"', ""])
def test_action_and_version_come_from_the_classs_wsdl(broker, provider, version, operation):
    server = provider()
    running = broker(catalog(service_class("a", server.url, f'wsdl="{EXAMPLE / "freight.wsdl"}"')),
                     process(f'<invoke class="a" {operation}/>'))
    answer = call(running, '<Rate xmlns="urn:example:freight"/>', version=version)
    assert (answer.status, answer.version) == (200, version)
    assert (server.requests[0].version, server.requests[0].action) == ("1.2", "urn:example:freight:Rate")


def test_the_classs_wsdl_may_be_a_url(broker, provider):
    server = provider()
    host = provider(providers.raw((EXAMPLE / "customs.wsdl").read_bytes(), content_type="text/xml"))
    running = broker(catalog(service_class("a", server.url, f'wsdl="{host.url}?wsdl"')), process())
    call(running, '<Assess xmlns="urn:example:customs"/>', version="1.2")
    assert (server.requests[0].version, server.requests[0].action) == ("1.1", "urn:example:customs:Assess")


@both_versions
def test_without_a_wsdl_a_step_has_its_own_action_and_the_requests_version(broker, provider, version):
    server = provider()
    running = broker(catalog(service_class("a", server.url)), process("""
        <sequence><invoke class="a" action="urn:go"/><invoke class="a"/></sequence>"""))
    call(running, version=version, action="urn:the-clients")
    assert [(sent.version, sent.action) for sent in server.requests] == [(version, "urn:go"), (version, "")]


def test_a_silent_provider_does_not_hold_the_client_past_its_deadline(broker, provider):
    silent, second = provider(providers.held(threading.Event(), providers.echo())), provider()
    running = broker(catalog(service_class("a", silent.url), service_class("b", second.url)), TWO_STEPS)
    fault = call(running, query="?maxTime=1s", timeout=15).fault
    assert (fault.kind, soap.text_of(fault.detail, "step")) == ("DeadlineExceeded", "one")
    assert (len(silent.requests), len(second.requests)) == (1, 0)


def test_no_thread_waits_on_a_provider(broker, provider):
    gate = threading.Event()
    held = provider(providers.held(gate, providers.echo()))
    running = broker(catalog(service_class("a", held.url)), process(), options=["--threads", "1"])
    with ThreadPoolExecutor(20) as pool:
        answers = pool.map(lambda number: call(running, f"<m>{number}</m>"), range(20))
        program.wait_until(lambda: len(held.requests) == 20)
        gate.set()
        assert [int(answer.body.text) for answer in answers] == list(range(20))


def test_a_full_level_is_not_overbooked(broker, provider):
    gate = threading.Event()
    held = provider(providers.held(gate, providers.echo()))
    running = broker(catalog(service_class("a", held.url, level='capacity="1"')), process())
    with ThreadPoolExecutor() as pool:
        first = pool.submit(call, running)
        program.wait_until(lambda: held.requests)
        assert slots_in_use(running) == [1]
        assert call(running, query="?maxTime=1s").fault.kind == "NoPlan"
        gate.set()
        assert first.result().status == 200
    assert call(running).status == 200
    assert len(held.requests) == 2


@pytest.mark.parametrize("behaviour, kind", [
    (providers.fault("no", detail="<Declined/>"), "Declined"),
    (providers.hang_up(), "ProviderFailed"),
    (providers.raw("<html>Maintenance</html>"), "ProviderFailed"),
    (providers.delayed(60, providers.echo()), "DeadlineExceeded"),
])
def test_slots_are_released_however_a_request_ends(broker, provider, behaviour, kind):
    running = broker(catalog(service_class("a", provider(behaviour).url, level='capacity="1"'),
                             service_class("b", provider().url, level='capacity="1"')), TWO_STEPS)
    assert call(running, query="?maxTime=2s").fault.kind == kind
    program.wait_until(lambda: slots_in_use(running) == [0, 0], "the slots to be released")


def test_a_dead_provider_is_named_and_the_broker_keeps_serving(broker, dead_endpoint):
    running = broker(catalog(service_class("a", dead_endpoint)), process())
    fault = call(running).fault
    assert (fault.code, fault.kind) == ("Server", "ProviderFailed")
    assert soap.text_of(fault.detail, "provider") == "a-provider"
    assert slots_in_use(running) == [0]


def test_connections_to_a_provider_are_reused(broker, provider):
    server = provider()
    running = broker(catalog(service_class("a", server.url, 'idempotent="true"')), process(),
                     options=["--threads", "1"])
    assert [call(running).status for _ in range(5)] == [200] * 5
    assert len({request.client_port for request in server.requests}) == 1


@both_versions
@pytest.mark.parametrize("status", [500, 200])
def test_a_business_fault_is_passed_on_and_ends_the_process(broker, provider, version, status):
    detail = '<Declined xmlns="urn:bank"><limit>5</limit></Declined>'
    first, second = provider(providers.fault("over the limit", detail=detail, status=status)), provider()
    running = broker(catalog(service_class("a", first.url), service_class("b", second.url)), TWO_STEPS)
    fault = call(running, version=version).fault
    assert (fault.code, fault.reason) == (soap.RECEIVER[version], "over the limit")
    assert (fault.detail.tag, soap.text_of(fault.detail, "limit")) == ("{urn:bank}Declined", "5")
    assert (len(first.requests), len(second.requests)) == (1, 0)


def test_a_business_fault_reaches_a_client_of_the_other_version(broker, provider):
    server = provider(providers.fault("too heavy", code="Sender", detail="<TooHeavy/>", status=400))
    running = broker(catalog(service_class("a", server.url, f'wsdl="{EXAMPLE / "freight.wsdl"}"')), process())
    answer = call(running, '<Rate xmlns="urn:example:freight"/>')
    assert (answer.status, answer.version) == (500, "1.1")
    assert (answer.fault.code, answer.fault.reason, answer.fault.kind) == ("Client", "too heavy", "TooHeavy")


def reporting(load):
    return providers.Committer(capacity=4, load=load)


def reporting_catalog(server, qos):
    return catalog(f'<class name="a"><provider name="p" endpoint="{server.url}" qos="{qos.url}"/></class>')


def test_a_qos_endpoint_is_asked_before_the_port_opens(broker, provider):
    qos = provider(providers.delayed(0.2, reporting(load=0)))
    running = broker(reporting_catalog(provider(), qos), process(), options=["--qos-interval", "10min"])
    assert call(running).status == 200
    assert [(asked.text("serviceClass"), asked.text("provider")) for asked in qos.requests
            if soap.local_name(asked.body) == "GetLevels"] == [("a", "p")]


def test_a_qos_endpoint_is_asked_again_at_intervals(broker, provider):
    qos = provider(reporting(load=4))
    running = broker(reporting_catalog(provider(), qos), process(), options=["--qos-interval", "200ms"])
    assert call(running, query="?maxTime=1s").fault.kind == "NoPlan"
    qos.behaviour = reporting(load=3)
    program.wait_until(lambda: call(running, query="?maxTime=1s").status == 200, "the lower load to count")


def test_an_operation_that_the_wsdl_lacks_is_refused_before_anything_runs(write, dead_endpoint):
    classes = catalog(service_class("a", dead_endpoint, f'wsdl="{EXAMPLE / "freight.wsdl"}"'))
    result = program.run("serve", "--listen", "127.0.0.1:0", "--catalog", write("c.xml", classes),
                         "--process", write("p.xml", process('\n<invoke class="a" operation="Rat"/>')))

    assert result.returncode == 2
    assert "p.xml:2:1: " in result.stderr and "did you mean 'Rate'" in result.stderr


@pytest.mark.parametrize("header, kind", [
    ('<requirements maxTime="1ms"/>', "NoPlan"),
    ('<Requirements xmlns="urn:qcws:1" maxTime="1ms"/>', "BadRequest"),
    (requirements('maxTime="9s"') + requirements('maxTime="1ms"'), "BadRequest"),
])
def test_a_limit_in_an_odd_header_is_never_ignored(broker, provider, header, kind):
    running = broker(catalog(service_class("a", provider().url)), process())
    assert call(running, header=header).fault.kind == kind
