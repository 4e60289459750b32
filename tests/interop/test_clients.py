"""Three SOAP toolkits call the broker, knowing only the WSDL that it serves."""

import subprocess
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest
import zeep
from lxml import etree

from support import manual, soap

CLIENTS = Path(__file__).parent / "clients"

GREET = """<process name="greet" xmlns="urn:qcws:1" xmlns:g="urn:example:greeting">
  <requirements objective="cost"/>
  <invoke name="hello" class="greeter">
    <request><g:Hello>Hello, {$input/self::g:Greet}</g:Hello></request>
  </invoke>
</process>"""
DOOMED = '<process name="doomed"><invoke name="last" class="gone"/></process>'

EXPECTED = {
    "tight": "fast 20000",
    "xml": "cheap",
    "output": "Hello, Zoë & 東京",
    "execution": "success cheap",
    "NoPlan": "maxTime 20s",
    "ProviderFailed": "last closed",
    "BadRequest": "no process named 'nowhere' is deployed",
    "lease": "hello planned cheap",
    "released": "success",
    "reported": "7 in service",
}


@pytest.fixture
def wsdl(broker, provider, dead_endpoint):
    url = provider().url
    catalog = f"""<catalog>
      <class name="greeter">
        <provider name="fast" endpoint="{url}"><level name="only" time="20s" cost="2"/></provider>
        <provider name="cheap" endpoint="{url}"><level name="only" time="40s" cost="0.1"/></provider>
      </class>
      <class name="gone">
        <provider name="closed" endpoint="{dead_endpoint}"><level name="only" time="1s"/></provider>
      </class>
    </catalog>"""
    return broker(catalog, GREET, DOOMED).url + "/broker?wsdl"


def run(*command):
    result = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def observations(output):
    return dict(line.split("=", 1) for line in output.splitlines())


def zeep_service(wsdl, version):
    client = zeep.Client(wsdl)
    return client, client.bind("BrokerService", "BrokerSoap" + version.replace(".", ""))


@pytest.mark.parametrize("version", soap.VERSIONS)
def test_zeep_plans_and_invokes(wsdl, version):
    client, service = zeep_service(wsdl, version)
    greet = {"_value_1": etree.XML('<g:Greet xmlns:g="urn:example:greeting">Zoë &amp; 東京</g:Greet>')}

    def typed_detail(kind, operation, **arguments):
        with pytest.raises(zeep.exceptions.Fault) as raised:
            operation(**arguments)
        element = raised.value.detail.find(f"{{urn:qcws:1}}{kind}")
        return client.get_element(element.tag).parse(element, client.wsdl.types)

    plan = service.Plan(processName="greet", requirements={"maxTime": "30s"})
    result = service.Invoke(processText=GREET, input=greet)
    conflict = typed_detail("NoPlan", service.Plan, processName="greet",
                            requirements={"maxTime": "1s"}).conflict[0]
    failed = typed_detail("ProviderFailed", service.Invoke, processName="doomed", input=greet)
    lease = service.Reserve(processName="greet", expiresIn="5min")
    step = lease.step[0]
    service.Report([{"serviceClass": "greeter", "provider": "fast", "level": "only", "timeMs": 7,
                     "outcome": "success"}])
    fast = service.GetQos("greeter")[0]
    assert {
        "tight": f"{plan.step[0].provider} {plan.timeMs:.0f}",
        "xml": service.Plan(processXml={"_value_1": etree.XML(GREET)}).step[0].provider,
        "output": result.output._value_1.text,
        "execution": f"{result.execution.outcome} {result.execution.call[0].provider}",
        "NoPlan": f"{conflict.limit} {conflict.nearest}",
        "ProviderFailed": f"{failed.step} {failed.provider}",
        "BadRequest": typed_detail("BadRequest", service.Plan, processName="nowhere").message,
        "lease": f"{step.name} {'planned' if step.planned else 'spare'} {lease.plan.step[0].provider}",
        "released": service.Release(lease.id).outcome,
        "reported": f"{fast.measured.meanTimeMs:.0f} {'in service' if fast.estimated.inService else 'out'}",
    } == EXPECTED
    assert service.GetExecution(result.execution.id).cost == Decimal("0.1")


@pytest.mark.parametrize("version", soap.VERSIONS)
def test_zeep_manages_deployments(wsdl, version):
    _, service = zeep_service(wsdl, version)
    assert service.Deploy(processText=GREET.replace('"greet"', '"again"')).name == "again"
    assert [process.name for process in service.ListProcesses()] == ["again", "doomed", "greet"]
    service.Undeploy("again")
    assert [process.name for process in service.ListProcesses()] == ["doomed", "greet"]
    assert [level.declared.timeMs for level in service.GetQos("greeter")] == [20000, 40000]


@pytest.mark.parametrize("version", soap.VERSIONS)
def test_php_plans_and_invokes(wsdl, write, version):
    output = run("php", CLIENTS / "client.php", wsdl, version, write("greet.xml", GREET))
    assert observations(output) == EXPECTED


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """Has followed docs/api.md. Making Java's stubs is slow, so all tests use the ones made there."""
    with closing(manual.Terminal(tmp_path_factory.mktemp("home"))) as terminal:
        terminal.follow_tutorial()
        terminal.follow(manual.blocks("docs/api.md", "Clients"))
        yield terminal


def output_of(terminal, command):
    """Without standard error, where JAX-WS warns, unless the command fails."""
    return terminal.run(f"{command} 2>errors || {{ cat errors; false; }}")


@pytest.mark.parametrize("client", ["./total.py", "php total.php", "java Total"])
def test_each_example_client_runs_the_process_or_names_the_conflict(examples, client):
    assert output_of(examples, f'{client} "$wsdl" 1min') == (
        "goods: bank\nshipping: bank\n238.5 euros, at a cost of 0.002\n")
    assert output_of(examples, f'{client} "$wsdl" 3s') == "no plan: maxTime would have to be 4s\n"


def test_jaxws_plans_and_invokes(examples, wsdl, write):
    examples.run(f"javac -encoding UTF-8 -d . '{CLIENTS}/Client.java'")
    for version in soap.VERSIONS:
        output = output_of(examples, f"java Client '{wsdl}' {version} '{write('greet.xml', GREET)}'")
        assert observations(output) == EXPECTED, version
