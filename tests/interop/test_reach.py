"""Which web pages may use the broker, and what a request can make it call, read or reveal.

Every address that is refused here is a mock of the test's own, which must then have seen nothing.
"""

import pytest

from support import providers, soap, trails as bpel
from support.files import INPUT, call, catalog, process, service_class
from support.soap import ask
from support.wire import execution, wsdl


def with_wsdl(location):
    return "<processXml>" + process().replace('name="p"', f'name="p" wsdl="{location}"') + "</processXml>"


def test_a_page_on_another_origin_is_refused(broker, provider):
    mock = provider()
    running = broker(catalog(service_class("a", mock.url)), process(),
                     options=["--public-url", "https://soap.test/qcws"])
    for headers in ({"Origin": "http://other.test"}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"},
                    {"Origin": "http://soap.test"}, {"Origin": ""}, {"Sec-Fetch-Site": "same-site"},
                    {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
                    {"Host": "other.test", "Origin": "http://other.test", "Sec-Fetch-Site": "same-origin"},
                    {"Host": "127.0.0.1.other.test"}, {"Host": "localhost.other.test:80"}):
        assert call(running, headers=headers).status == 403, headers
    assert not mock.requests
    for headers in ({"Origin": running.url, "Sec-Fetch-Site": "same-origin"}, {"Origin": "https://soap.test"},
                    {"Host": "SOAP.test:443"}, {"Host": "localhost:1"}, {"Host": "[::1]:1"}):
        assert call(running, headers=headers).status == 200, headers
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert soap.request("GET", f"{running.url}/broker?wsdl", headers=link).status == 200


def test_a_sent_process_reads_only_from_allowed_hosts(broker, provider, write):
    known, other = provider(), provider(providers.raw(wsdl(), content_type="text/xml"))
    running = broker(catalog(service_class("a", known.url)))
    file = write("private.wsdl", wsdl())
    assert ask(running, "Invoke", with_wsdl(other.url) + INPUT).fault is None
    assert "may not be called" in ask(running, "Deploy", with_wsdl(other.url)).fault.reason
    for location in (file, file.name, file.as_uri()):
        assert "wsdl: " in ask(running, "Deploy", with_wsdl(location)).fault.reason

    def importing(location):
        return providers.raw('<definitions xmlns="http://schemas.xmlsoap.org/wsdl/">'
                             f'<import location="{location}"/></definitions>')
    redirect = providers.raw("", 302, headers={"Location": other.url})
    for known.behaviour, problem in [(redirect, "may not be called"),
                                     (importing(other.url), "may not be called"),
                                     (importing(file.as_uri()), "may not import a local file")]:
        assert problem in ask(running, "Deploy", with_wsdl(known.url)).fault.reason
    assert not other.requests
    known.behaviour = other.behaviour
    assert ask(running, "Deploy", with_wsdl(known.url)).fault is None


def test_a_stored_process_is_held_to_the_hosts_of_today(broker, provider):
    other = provider(providers.raw(wsdl(), content_type="text/xml"))
    running = broker(catalog(service_class("a", provider().url)), options=["--allow-host", "127.0.0.1"])
    assert ask(running, "Deploy", with_wsdl(other.url)).fault is None
    del running.arguments[-2:]
    running.restart()
    assert "may not be called" in running.log and len(other.requests) == 1


@pytest.fixture
def run_bpel(broker, provider, write):
    def start(body, *options):
        write("t.wsdl", bpel.WSDL)
        mock = provider()
        running = broker(catalog(*(service_class(name, mock.url) for name in "abc")), bpel.process(body),
                         options=options)
        return running, call(running, '<m xmlns="urn:t">x</m>')
    return start


@pytest.mark.parametrize("options", [(), ("--allow-host", "127.0.0.1")])
def test_another_port_of_a_catalogs_host_needs_allow_host(run_bpel, provider, options):
    other = provider()
    _, answer = run_bpel(f"""<assign><copy><from><literal>
        <service-ref xmlns="http://docs.oasis-open.org/wsbpel/2.0/serviceref">
          <EndpointReference xmlns="http://www.w3.org/2005/08/addressing"><Address>{other.url}</Address>
          </EndpointReference></service-ref></literal></from><to partnerLink="a"/></copy></assign>
        <invoke partnerLink="a" operation="work" inputVariable="in" outputVariable="trail"/>""", *options)
    assert len(other.requests) == (1 if options else 0)
    assert answer.fault is None if options else "may not be called" in answer.fault.reason


@pytest.mark.parametrize("body", [bpel.THROW, bpel.assign("$in.p/missing", "$trail.p")])
def test_a_fault_names_the_file_without_its_folder(run_bpel, tmp_path, body):
    running, answer = run_bpel(body)
    for message in (answer, execution(running, answer)):
        assert b"process-0.xml:" in message.content and tmp_path.name.encode() not in message.content
    assert str(tmp_path / "process-0.xml") in running.log
