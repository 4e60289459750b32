"""/services/CLASS: choosing a provider, what goes back, what is refused, and the records."""

import base64
import threading

import pytest

from support import providers, soap
from support.files import call, process, requirements, slots_in_use
from support.wire import BINARY, INCLUDE, execution, mtom, ranked, service, wsdl

CHEAPEST = "?objective=cost"


def test_requirements_choose_the_provider_and_the_header_wins(broker, provider):
    running = broker(ranked(provider().url, provider().url))

    def cost(query, header=""):
        return soap.post(service(running, query), "<m/>", header=header).headers["QCWS-Cost"]
    assert cost(CHEAPEST + "&maxTime=10s") == "2.25"
    assert cost(CHEAPEST) == "1.25"
    assert cost("?objective=time", '<requirements objective="cost"></requirements>') == "1.25"
    assert slots_in_use(running) == [0, 0]


@pytest.mark.parametrize("body, repeated", [
    ('<lookup xmlns="urn:t"/>', True),
    ('<r:Count xmlns:r="urn:rpc"><p>1</p></r:Count>', True),
    ('<payment xmlns="urn:t"/>', False),
    ('<lookup xmlns="urn:other"/>', False),
])
def test_the_body_element_tells_whether_a_call_may_be_repeated(broker, provider, write, body, repeated):
    write("a.wsdl", wsdl())
    failing, sound = provider(providers.fault("broken")), provider()
    safe = '<operation name="Look" idempotent="true"/><operation name="Count" idempotent="true"/>'
    running = broker(ranked(failing.url, sound.url, attributes='wsdl="a.wsdl"', inside=safe))
    answer = soap.post(service(running, CHEAPEST), body, action="urn:Look")
    assert (len(failing.requests), len(sound.requests)) == (1, int(repeated))
    assert answer.fault is None if repeated else answer.fault.reason == "broken"


def test_an_unknown_body_element_may_be_the_operation_that_is_not_idempotent(broker, provider, write):
    write("a.wsdl", wsdl())
    failing, sound = provider(providers.fault("broken")), provider()
    running = broker(ranked(failing.url, sound.url, attributes='wsdl="a.wsdl" idempotent="true"',
                            inside='<operation name="Pay" idempotent="false"/>'))
    assert soap.post(service(running, CHEAPEST + "&wsdl"), "<EncryptedData/>").fault.reason == "broken"
    assert not sound.requests


def test_one_way_calls_and_faults_go_back_unchanged(broker, provider):
    mock, spare = provider(), provider()
    running = broker(ranked(mock.url, spare.url, attributes='idempotent="true"'))
    declined = soap.envelope(soap.fault_element("declined", detail="<why/>"))
    for status, content_type, content in [
        (202, "text/plain", b""), (204, "text/xml", b""), (200, "text/xml", b""), (500, *mtom(declined)),
        (500, "text/xml;charset=utf-16", declined.encode("utf-16")), (200, "text/xml", declined.encode()),
    ]:
        mock.behaviour = providers.raw(content, status, content_type)
        answer = soap.post(service(running, CHEAPEST), "<m/>")
        assert (answer.status, answer.content) == (status, content)
        assert answer.headers["Content-Type"] == content_type
    assert not spare.requests


def test_only_end_to_end_headers_go_back(broker, provider):
    kept = {"Cache-Control": "no-store", "X-Request-Id": "7"}
    dropped = {"Set-Cookie": "a=b", "Content-Location": "/own", "Connection": "X-Hop", "X-Hop": "1"}
    mock = provider(providers.raw(soap.envelope(""), 200, "text/xml", kept | dropped | {"QCWS-Cost": "9"}))
    answer = soap.post(service(broker(ranked(mock.url))), "<m/>")
    assert {name: answer.headers[name] for name in kept | dropped if name in answer.headers} == kept
    assert answer.headers.get_all("QCWS-Cost") == ["1.25"]


def test_bad_requests_reach_no_provider(broker, provider):
    mock = provider()
    running = broker(ranked(mock.url))
    good = soap.envelope("<m/>")
    for content, query, cause in [
        ("", "", "empty"), ("{}", "", "well-formed"), ("<m/>", "", "Envelope"),
        (good[:-1], "", "well-formed"),
        (good + "<m/>", "", "well-formed"), ("<!DOCTYPE m>" + good, "", "DOCTYPE"),
        (good.replace("Body", "Other"), "", "Body"), (soap.envelope("<a><b></a></b>"), "", "mismatch"),
        (soap.envelope("<m>a & b</m>"), "", "&amp;"), (soap.envelope("<x:m/>"), "", "prefix"),
        (soap.envelope("<m/>", header="<h/>" * 1001), "", "1000"),
        (good, "?maxTme=1s", "maxTime"), (good, "b", "unknown class"),
        (soap.envelope("<m/>", header=requirements('maxTime="1"')), "", "maxTime"),
        (soap.envelope("<m/>", header=requirements("") * 2), "", "more than one"),
        (soap.envelope("<m/>", header='<requirement xmlns="urn:qcws:1"/>'), "", "'requirements'"),
        (soap.envelope("<m/>", header='<lease xmlns="urn:qcws:1"/>'), "", "no id"),
    ]:
        fault = soap.post_raw(service(running, query), content).fault
        assert fault.kind == "BadRequest" and cause in fault.reason, (content, fault.reason)
    assert soap.post_raw(service(running), '<Envelope xmlns="urn:x"/>').fault.code == "VersionMismatch"
    assert soap.post_raw(service(running, "?x=1"), soap.envelope("<m/>", "1.2")).version == "1.2"
    content_type, package = mtom(soap.envelope("<m/>", "1.2"), "1.2")
    cut_short = soap.post_raw(service(running), package[:-10], headers={"Content-Type": content_type})
    assert (cut_short.version, cut_short.fault.kind) == ("1.2", "BadRequest")
    assert not mock.requests


@pytest.mark.parametrize("version", soap.VERSIONS)
def test_the_brokers_faults_are_in_the_requests_version(broker, provider, version):
    mock = provider(providers.held(threading.Event(), providers.echo()))
    running = broker(ranked(mock.url), options=["--call-timeout", "200ms"])
    for query, kind in [("?maxCost=1", "NoPlan"), ("", "DeadlineExceeded")]:
        answer = soap.post(service(running, query), "<m/>", version)
        assert (answer.version, answer.fault.kind) == (version, kind)


def test_every_call_has_a_record_and_only_troubled_ones_are_stored(broker, provider):
    first = provider()
    running = broker(ranked(first.url, provider().url, attributes='idempotent="true"'))
    ordinary = soap.post(service(running, CHEAPEST), "<m/>")
    first.behaviour = providers.fault("broken")
    failed_over = soap.post(service(running, CHEAPEST), "<m/>")
    refused = soap.post(service(running, "?maxCost=1"), "<m/>")
    assert execution(running, ordinary).text("provider") == "p1"
    assert execution(running, soap.post_raw(service(running), "<m/>")).text("outcome") == "refused"

    running.restart()
    assert execution(running, ordinary).fault.kind == "BadRequest"
    assert [name.text for name in execution(running, failed_over).body.iter("{*}provider")] == ["p1", "p2"]
    assert failed_over.headers["QCWS-Cost"] == "3.5"
    assert execution(running, refused).text("outcome") == "refused"


def test_a_process_inlines_mtom_attachments(broker, provider):
    content_type, package = mtom(soap.envelope(f"<m><photo>{INCLUDE}</photo></m>"))
    mock = provider(providers.raw(package, 200, content_type))
    running = broker(ranked(mock.url), process())
    answer = soap.post_raw(f"{running.url}/processes/p", package, headers={"Content-Type": content_type})
    for message in (mock.requests[0], answer):
        assert base64.b64decode(message.text("photo"), validate=True) == BINARY

    mock.behaviour = providers.raw(package.replace(b"<photo@", b"<other@"), 200, content_type)
    assert "no attachment matches" in call(running).fault.reason
