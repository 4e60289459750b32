"""Headers that go on to providers, WS-Addressing, and the headers that tell a client of its execution."""

import pytest

from support import providers, soap
from support.program import run, wait_until
from support.files import call, process
from support.wire import execution, ranked, service, wsdl

COORDINATION = ["http://docs.oasis-open.org/ws-tx/wscoor/2006/06"] + [
    f"http://schemas.xmlsoap.org/ws/{date}/wscoor" for date in ("2004/10", "2003/09", "2002/08")]
ADDRESSING = {"http://www.w3.org/2005/08/addressing": "/anonymous",
              "http://schemas.xmlsoap.org/ws/2004/08/addressing": "/role/anonymous"}
NEXT = {"1.1": ("actor", "http://schemas.xmlsoap.org/soap/actor/next"),
        "1.2": ("role", "http://www.w3.org/2003/05/soap-envelope/role/next")}
TRACE = {"traceparent": f"00-{'ab' * 16}-{'cd' * 8}-01", "tracestate": "a=1,b=2"}
PRIVATE = {"Authorization": "Basic dTpw", "Cookie": "a=b", "X-Tenant": "7", "QCWS-Commitment": "mine"}
INVOKE = '<Invoke xmlns="urn:qcws:1"><processName>p</processName><input><m xmlns=""/></input></Invoke>'


def context(namespace=COORDINATION[0], attributes='s:mustUnderstand="1"'):
    return f'<c:CoordinationContext xmlns:c="{namespace}" {attributes}>t:id</c:CoordinationContext>'


def blocks(message):
    return message.root.findall("{*}Header/*")


def passed(request):
    return {name: request.headers[name] for name in TRACE | PRIVATE if name in request.headers}


def entries(broker):
    """Each way to reach class `a`, with a body for it."""
    url = broker.url
    return [(f"{url}/processes/p", "<m/>"), (f"{url}/broker", INVOKE), (service(broker), "<m/>")]


def test_by_default_only_trace_headers_go_on(broker, provider):
    mock = provider()
    for url, body in entries(broker(ranked(mock.url), process())):
        assert soap.post(url, body, headers=TRACE | PRIVATE).fault is None
    assert [passed(request) for request in mock.requests] == [TRACE] * 3


def test_a_coordination_context_goes_on_with_the_namespaces_in_scope(broker, provider):
    mock = provider()
    for url, body in entries(broker(ranked(mock.url), process()))[:2]:
        for namespace in COORDINATION:
            text = soap.envelope(body, header=context(namespace) + "<secret/>")
            text = text.replace("<s:Envelope", '<s:Envelope xmlns:t="urn:t"')
            assert soap.post_raw(url, text).fault is None
            [block] = blocks(mock.requests[-1])
            assert (block.tag, block.nsmap["t"]) == (f"{{{namespace}}}CoordinationContext", "urn:t")


def test_compensations_carry_the_headers_too(broker, provider):
    mock = provider(lambda request: (providers.fault("no", "Client") if request.body.tag == "second"
                                     else providers.echo())(request))
    running = broker(ranked(mock.url), process("""<sequence>
        <invoke class="a"><compensate operation="undo"><request><undo/></request></compensate></invoke>
        <invoke class="a"><request><second/></request></invoke></sequence>"""))
    assert call(running, header=context(), headers=TRACE).fault.reason == "no"
    wait_until(lambda: len(mock.requests) == 3)
    assert [(request.body.tag, len(blocks(request)), passed(request)) for request in mock.requests] == [
        ("m", 1, TRACE), ("second", 1, TRACE), ("undo", 1, TRACE)]


@pytest.mark.parametrize("client, target", [("1.1", "1.2"), ("1.2", "1.1")])
def test_a_header_is_translated_to_the_providers_version(broker, provider, write, client, target):
    write("a.wsdl", wsdl(target))
    mock = provider()
    running = broker(ranked(mock.url, attributes='wsdl="a.wsdl"'), process())
    flags = {"1.1": 's:mustUnderstand="1"', "1.2": 's:mustUnderstand="true" s:relay="true"'}[client]
    header = context(attributes=f'{flags} s:{NEXT[client][0]}="{NEXT[client][1]}" own="&lt;"')
    assert call(running, '<lookup xmlns="urn:t"/>', version=client, header=header).fault is None
    prefix = f"{{{soap.ENVELOPE[target]}}}"
    assert blocks(mock.requests[0])[0].attrib == {
        prefix + "mustUnderstand": "1", prefix + NEXT[target][0]: NEXT[target][1], "own": "<"}


def test_settings_choose_the_headers(broker, provider):
    mock = provider()
    running = broker(ranked(mock.url), process(), options=[
        "--pass-soap-header", "none", "--pass-soap-header", "{urn:a}*", "--pass-soap-header", "{urn:b}One",
        "--pass-http-header", "x-tenant"])
    header = '<Any xmlns="urn:a" s:mustUnderstand="1"/><One xmlns="urn:b"/><Two xmlns="urn:b"/>'
    assert call(running, header=header, headers=TRACE | PRIVATE).fault is None
    assert [block.tag for block in blocks(mock.requests[0])] == ["{urn:a}Any", "{urn:b}One"]
    assert passed(mock.requests[0]) == TRACE | {"X-Tenant": "7"}
    assert call(running, header=context()).fault.code == "MustUnderstand"


@pytest.mark.parametrize("flag, value", [
    ("--pass-soap-header", "c:Context"), ("--pass-soap-header", "{urn:a}"),
    ("--pass-http-header", "a b"), ("--pass-http-header", "Content-Type"),
])
def test_a_bad_header_name_is_refused(flag, value):
    result = run("serve", flag, value)
    assert result.returncode == 2 and flag in result.stderr and value in result.stderr


@pytest.mark.parametrize("namespace", ADDRESSING)
def test_a_client_that_uses_ws_addressing_gets_relates_to(broker, provider, namespace):
    numbers = iter(range(100))

    def post(url, body, reply_to=namespace + ADDRESSING[namespace]):
        number = next(numbers)  # a repeated MessageID would get the first outcome
        values = {"Action": "urn:Do", "To": url, "MessageID": f"urn:é&amp;{number}",
                  "ReplyTo": f"<Address>{reply_to}</Address>"}
        header = "".join(f'<{name} xmlns="{namespace}" s:mustUnderstand="1">{value}</{name}>'
                         for name, value in values.items())
        answer = soap.post(url, body, "1.2", header)
        assert answer.root.findtext(f"{{*}}Header/{{{namespace}}}RelatesTo") == f"urn:é&{number}"
        return answer.fault, answer.root.findtext(f"{{*}}Header/{{{namespace}}}Action")

    mock = provider()
    for url, body in entries(broker(ranked(mock.url), process()))[:2]:
        mock.behaviour = providers.echo()
        assert post(url, body) == (None, "urn:DoResponse")
        assert not blocks(mock.requests[-1])
        mock.behaviour = providers.fault("no", "Sender")
        fault, action = post(url, body)
        assert fault.reason == "no" and action.endswith("/fault")
        assert post(url, body, "urn:elsewhere")[0].code == "MustUnderstand"


def test_every_answer_tells_its_id_time_and_cost(broker, provider):
    mock = provider()
    running = broker(ranked(mock.url), process())
    for url, body in entries(running):
        for behaviour, query, cost in [(providers.echo(), "", "1.25"), (None, "?unknown=1", "0"),
                                       (providers.fault("no", "Client"), "", "1.25")]:
            mock.behaviour = providers.delayed(0.02, behaviour)
            answer = soap.post(url + query, body)
            assert answer.headers["QCWS-Cost"] == cost, url
            assert float(answer.headers["QCWS-Time-Ms"]) >= (20 if behaviour else 0)
            assert execution(running, answer).fault is None
