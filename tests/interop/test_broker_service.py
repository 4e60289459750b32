"""/broker on the wire. Every answer and typed fault is validated against the schema in the WSDL."""

from datetime import datetime, timezone

import pytest

from support import providers, soap
from support.client import PING, Client, as_text, fields, named

ECHO = '<process name="echo"><invoke name="only" class="echo"/></process>'


def catalog(endpoint):
    return f"""<catalog>
      <class name="echo">
        <provider name="north" endpoint="{endpoint}">
          <level name="gold" time="40ms" cost="0.25" capacity="20" load="3" availability="0.99">
            <uses name="energy" amount="0.4"/>
          </level>
        </provider>
      </class>
      <class name="idle"><provider name="south"><level name="bulk" time="1.5s"/></provider></class>
    </catalog>"""


@pytest.fixture(params=soap.VERSIONS)
def version(request):
    return request.param


@pytest.fixture
def north(provider):
    return provider()


@pytest.fixture
def client(broker, north, version):
    return Client(broker(catalog(north.url), ECHO), version)


def test_the_wsdl_has_the_address_that_the_client_used(broker, north):
    url = broker(catalog(north.url)).url
    wsdl = soap.request("GET", url + "/broker?wsdl", headers={"Host": "localhost:81"}).root
    locations = [address.get("location") for address in wsdl.iter("{*}address")]
    assert locations == ["http://localhost:81/broker"] * 2


def test_plan_takes_a_process_in_any_form_and_calls_nobody(client, north):
    declared = '\n <?xml version="1.0" encoding="UTF-16"?>' + ECHO
    for process in named(" echo "), f"<q:processXml>{ECHO}</q:processXml>", as_text(ECHO), as_text(declared):
        plan = client.call("Plan", process)[0]
        assert fields(plan, "status", "timeMs", "cost", "availability") == ["optimal", "40", "0.25", "0.99"]
        assert fields(plan, "step/name", "step/provider", "step/level") == ["only", "north", "gold"]
    assert north.requests == []


def test_process_text_is_not_decoded_twice(client):
    text = '<?xml version="1.0" encoding="windows-1252"?>' + ECHO.replace("only", "café")
    assert fields(client.call("Plan", as_text(text))[0], "step/name") == ["café"]


def test_invoke_gives_the_output_and_a_record(client):
    before = datetime.now(timezone.utc)
    result = client.call("Invoke", named("echo") + '<q:requirements maxTime="50s"/>' + PING)[0]
    output, execution = result
    assert (output[0].tag, output[0].text) == ("ping", "1")
    assert fields(execution, "process", "maxTimeMs", "cost") == ["echo", "50000", "0.25"]
    assert soap.text_of(execution, "outcome") == "success"
    assert fields(execution, "call/provider", "call/plannedTimeMs") == ["north", "40"]
    assert before <= datetime.fromisoformat(soap.text_of(execution, "started")) <= datetime.now(timezone.utc)
    found = client.call("GetExecution", f"<q:id>{soap.text_of(execution, 'id')}</q:id>")[0]
    assert list(found.itertext()) == list(execution.itertext())


def test_an_empty_answer_gives_no_output(client, north):
    north.behaviour = providers.raw("", 202)
    assert [soap.local_name(part) for part in client.call("Invoke", named("echo") + PING)[0]] == ["execution"]


def test_input_and_output_keep_inherited_namespaces(client, north):
    content = '<q:input xmlns:t="urn:types"><ping type="t:Loud">&lt;/qcws:output&gt;</ping></q:input>'
    output = client.call("Invoke", named("echo") + content).find(".//{*}output")[0]
    assert north.requests[0].body.nsmap["t"] == output.nsmap["t"] == "urn:types"
    assert output.text == "</qcws:output>"


def test_get_qos_gives_declared_and_measured_values(client, north):
    client.call("Invoke", named("echo") + PING)
    north.behaviour = providers.fault("broken")
    assert client.post("Invoke", named("echo") + PING).fault
    used, idle = client.call("GetQos")
    [source] = client.call("ListSources")
    assert fields(used, "source") == fields(source, "name") == ["catalog"]
    assert fields(used, "level", "slotsInUse") == ["gold", "0"]
    assert fields(used.find("{*}declared"), "capacity", "load", "uses/amount") == ["20", "3", "0.4"]
    assert fields(used.find("{*}measured"), "calls", "availability", "reliability") == ["2", "1", "0.5"]
    assert float(soap.text_of(used, "meanTimeMs")) > 0
    assert fields(idle, "declared/capacity", "measured/calls", "measured/meanTimeMs") == [None, "0", None]
    only = client.call("GetQos", "<q:serviceClass>idle</q:serviceClass>")
    assert [soap.text_of(level, "provider") for level in only] == ["south"]


def test_deployments_and_records_survive_a_restart(client):
    for name in "kept", "dropped":
        deployed = client.call("Deploy", as_text(ECHO.replace('name="echo"', f'name="{name}"')))
        assert soap.post(soap.text_of(deployed, "address"), "<ping>2</ping>").body.text == "2"
    client.call("Undeploy", named("dropped"))
    execution = client.call("Invoke", named("kept") + PING).find(".//{*}execution")

    client.broker.restart()
    assert client.process_names() == ["echo", "kept"]
    found = client.call("GetExecution", f"<q:id>{soap.text_of(execution, 'id')}</q:id>")[0]
    assert list(found.itertext()) == list(execution.itertext())
    assert soap.text_of(client.call("Invoke", named("kept") + PING), "outcome") == "success"


def test_no_plan_names_the_nearest_limit(client, north):
    asked = named("echo") + '<q:requirements maxTime="10ms"/>'
    conflict = client.fails("NoPlan", "Plan", asked).detail.find("{*}conflict")
    assert fields(conflict, "limit", "requested", "nearest") == ["maxTime", "10ms", "40ms"]
    execution_id = soap.text_of(client.fails("NoPlan", "Invoke", asked + PING).detail, "executionId")
    assert soap.text_of(client.call("GetExecution", f"<q:id>{execution_id}</q:id>"), "outcome") == "refused"
    assert north.requests == []


def test_a_silent_provider_exceeds_the_deadline(client, north):
    north.behaviour = providers.delayed(600, providers.echo())
    asked = named("echo") + '<q:requirements maxTime="1s"/>' + PING
    fault = client.fails("DeadlineExceeded", "Invoke", asked)
    assert fault.code == soap.RECEIVER[client.version]


def test_a_dead_provider_fails_the_call(broker, dead_endpoint, version):
    client = Client(broker(catalog(dead_endpoint), ECHO), version)
    fault = client.fails("ProviderFailed", "Invoke", named("echo") + PING)
    assert fault.code == soap.RECEIVER[version]
    assert fields(fault.detail, "step", "provider") == ["only", "north"]
    record = client.call("GetExecution", f"<q:id>{soap.text_of(fault.detail, 'executionId')}</q:id>")[0]
    assert fields(record, "call/outcome", "cost") == ["unreachable", "0"]


@pytest.mark.parametrize("provider_version", soap.VERSIONS)
def test_a_business_fault_is_passed_on_in_the_clients_version(client, north, provider_version):
    element = soap.fault_element("No credit", provider_version, soap.SENDER[provider_version],
                                 '<Declined xmlns="urn:bank">51</Declined>')
    answer = soap.envelope(element, provider_version)
    north.behaviour = providers.raw(answer, 500, soap.MEDIA_TYPE[provider_version])
    fault = client.post("Invoke", named("echo") + PING).fault
    assert (fault.code, fault.reason) == (soap.SENDER[client.version], "No credit")
    assert (fault.detail.tag, fault.detail.text) == ("{urn:bank}Declined", "51")


BAD_REQUESTS = [
    ("Plann", "", "did you mean 'Plan'"),
    ("Plan", "", "exactly one of"),
    ("Plan", named("echo") + as_text(ECHO), "exactly one of"),
    ("Plan", named("nowhere"), "'nowhere'"),
    ("Plan", named("echo") + "<q:requirement/>", "'requirement'"),
    ("Plan", named("echo") + '<q:requirements maxTme="1s"/>', "maxTime"),
    ("Plan", named("echo") + '<q:requirements maxTime="banana"/>', "banana"),
    ("Plan", "<processName>echo</processName>", "namespace"),
    ("Plan", "<q:processXml/>", "'processXml'"),
    ("Plan", as_text(ECHO.replace('class="echo"', 'class="ecco"')), "ecco"),
    ("Invoke", named("echo"), "'input'"),
    ("Invoke", named("echo") + "<q:input><a/><b/></q:input>", "'input'"),
    ("GetExecution", "<q:id>none</q:id>", "'none'"),
    ("GetQos", "<q:serviceClass>idl</q:serviceClass>", "did you mean 'idle'"),
    ("Deploy", "", "exactly one of"),
    ("Deploy", as_text('<process name="bad">\n<invok/></process>'), ":2:"),
    ("Undeploy", named("nowhere"), "nowhere"),
    ("ListProcesses", "<q:all/>", "'all'"),
]


def test_a_bad_request_names_its_cause_and_changes_nothing(client, north):
    for operation, content, cause in BAD_REQUESTS:
        assert cause in client.fails("BadRequest", operation, content).reason, content
    header = '<requirements xmlns="urn:qcws:1" maxTime="1ms"/>'
    assert "header" in client.fails("BadRequest", "Invoke", named("echo") + PING, header).reason
    assert client.process_names() == ["echo"]
    assert north.requests == []


def test_a_broken_message_is_a_bad_request(client):
    good = soap.envelope('<ListProcesses xmlns="urn:qcws:1"/>', client.version)
    broken = {":1:": good[:-5], "DOCTYPE": "<!DOCTYPE a>" + good, "empty": soap.envelope("", client.version),
              "namespace": good.replace("urn:qcws:1", "urn:qcws:2")}
    for cause, content in broken.items():
        response = soap.post_raw(client.url, content, client.version)
        assert cause in client.typed_fault(response, "BadRequest").reason
        assert client.process_names() == ["echo"]


def test_an_unknown_header_is_refused_only_if_it_must_be_understood(client, north):
    header = '<Secret xmlns="urn:other" s:mustUnderstand="{}"/>'
    response = client.post("Invoke", named("echo") + PING, header.format(1))
    assert (response.status, response.fault.code) == (500, "MustUnderstand")
    assert north.requests == []
    client.call("Invoke", named("echo") + PING, header.format(0))
