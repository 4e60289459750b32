"""TLS towards clients and providers, with Python's ssl, zeep and curl on the other side."""

import http.client
import os
import shutil
import signal
import socket
import ssl
import subprocess
import threading
from contextlib import closing
from urllib.parse import urlsplit

import pytest
import requests
import zeep

from support import program, providers, soap
from support.certificates import Authority, TlsProvider
from support.files import call, catalog, process, service_class
from support.wire import ranked, service, wsdl

VERSIONS = [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3]


class Pki:
    def __init__(self, folder):
        self.ca, self.other_ca = Authority(folder, "ca"), Authority(folder, "other")
        self.server, self.alice, self.bob = map(self.ca.issue, ("server", "alice", "bob"))
        self.stranger = self.other_ca.issue("stranger")
        self.serving = ["--tls-certificate", self.server.certificate, "--tls-key", self.server.key]
        self.trusting = ["--trusted-ca", self.ca.file]
        self.as_alice = ["--client-certificate", self.alice.certificate, "--client-key", self.alice.key]


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    return Pki(tmp_path_factory.mktemp("pki"))


@pytest.fixture
def secure(cleanup, pki):
    def start(behaviour=None, identity=pki.server, **options):
        return cleanup.enter_context(closing(TlsProvider(behaviour or providers.echo(), identity, **options)))
    return start


def address(running):
    return "127.0.0.1", urlsplit(running.url).port


def connect(running, context):
    return closing(http.client.HTTPSConnection(*address(running), context=context, timeout=60))


def post(connection, body="<m/>"):
    connection.request("POST", "/services/a", soap.envelope(body), {"Content-Type": "text/xml"})
    answer = connection.getresponse()
    return soap.Response(answer.headers, answer.read(), answer.status)


def curl(*arguments):
    return subprocess.run(["curl", "-sS", "--noproxy", "*", *map(str, arguments)], capture_output=True,
                          text=True, timeout=60)


@pytest.mark.parametrize("version", VERSIONS)
def test_messages_of_any_size_cross_tls_on_both_sides(broker, secure, pki, version):
    mock = secure(version=version)
    running = broker(catalog(service_class("a", mock.url)), options=pki.serving + pki.trusting)
    context = pki.ca.client()
    context.maximum_version = version
    with connect(running, context) as connection:
        for size in 1, 16384, 3_000_000, 1:
            text = os.urandom(size).hex()
            assert post(connection, f"<m>{text}</m>").body.text == text
        assert connection.sock.version() == version.name.replace("_", ".")


def test_zeep_and_curl_find_https_addresses_and_call_them(broker, provider, pki):
    running = broker(catalog(service_class("a", provider().url)), options=pki.serving)
    assert running.url.startswith("https://")
    with requests.Session() as session:
        session.trust_env, session.verify = False, str(pki.ca.file)
        transport = zeep.Transport(session=session)
        client = zeep.Client(f"{running.url}/broker?wsdl", transport=transport,
                             settings=zeep.Settings(force_https=False))
        assert "a-provider" in str(client.service.GetQos())
    assert f'"{running.url}/broker"' in curl("--cacert", pki.ca.file, f"{running.url}/broker?wsdl").stdout
    assert "use https://" in curl(running.url.replace("https:", "http:")).stdout
    old = curl("--cacert", pki.ca.file, "--tls-max", "1.1", "--ciphers", "DEFAULT@SECLEVEL=0", running.url)
    assert "alert protocol version" in old.stderr


@pytest.mark.parametrize("version", VERSIONS)
def test_client_certificates_can_be_required(broker, provider, pki, version):
    mock = provider()
    running = broker(catalog(service_class("a", mock.url)),
                     options=[*pki.serving, "--tls-client-ca", pki.ca.file])
    for identity in None, pki.stranger:
        context = pki.ca.client(identity)
        context.maximum_version = version
        with connect(running, context) as connection, pytest.raises(ssl.SSLError, match="alert"):
            post(connection)
    assert not mock.requests

    context, session = pki.ca.client(pki.alice), None
    context.maximum_version = version
    for resumed in False, True:
        with connect(running, context) as connection:
            connection.sock = context.wrap_socket(socket.create_connection(address(running)),
                                                  server_hostname="localhost", session=session)
            assert (post(connection).status, connection.sock.session_reused) == (200, resumed)
            session = connection.sock.session


def test_a_hangup_signal_renews_the_certificate(broker, provider, pki, tmp_path):
    both = tmp_path / "both.pem"
    both.write_text(pki.server.certificate.read_text() + pki.server.key.read_text())
    running = broker(catalog(service_class("a", provider().url)), options=["--tls-certificate", both])

    def name():
        with connect(running, pki.ca.client()) as connection:
            connection.connect()
            return connection.sock.getpeercert()["subject"][0][0][1]
    shutil.copy(pki.bob.certificate, both)
    running.daemon.process.send_signal(signal.SIGHUP)
    running.daemon.wait_for("the old certificates stay in use")
    assert name() == "server"
    both.write_text(pki.bob.certificate.read_text() + pki.bob.key.read_text())
    running.daemon.process.send_signal(signal.SIGHUP)
    program.wait_until(lambda: name() == "bob")


def test_bad_files_are_named(pki, write):
    def refusal(*options):
        result = program.run("serve", "--listen", "127.0.0.1:0", "--catalog", write("c.xml", catalog()),
                             *options)
        assert result.returncode == 2
        return result.stderr
    assert "gone: cannot use it as a PEM certificate: No such file" in refusal("--tls-certificate", "gone")
    assert f"{pki.bob.key}: cannot use it as the unencrypted PEM" in refusal(*pki.serving[:3], pki.bob.key)
    assert "need tls-certificate" in refusal("--tls-client-ca", pki.ca.file)
    assert "junk: cannot use it as PEM certificates" in refusal("--trusted-ca", write("junk", "text"))


def test_the_handshake_and_connections_are_limited(broker, provider, pki):
    text = catalog(service_class("a", provider().url))
    running = broker(text, options=[*pki.serving, "--handshake-timeout", "50ms", "--log-level", "debug"])
    with socket.create_connection(address(running), timeout=60) as silent:
        assert silent.recv(1) == b""
    running.daemon.wait_for(r"limit of 50ms \(handshake-timeout\)")
    running.stop()

    running = broker(text, options=[*pki.serving, "--max-connections", "1"])
    with connect(running, pki.ca.client()) as first, connect(running, pki.ca.client()) as second:
        assert post(first).status == 200
        assert b"(max-connections)" in post(second).content


def test_a_client_that_leaves_does_not_disturb_the_broker(broker, provider, pki):
    gate = threading.Event()
    mock = provider(providers.held(gate, providers.reply(f"<m>{'x' * 1_000_000}</m>")))
    running = broker(catalog(service_class("a", mock.url)), options=pki.serving)
    with connect(running, pki.ca.client()) as leaving:
        leaving.request("POST", "/services/a", soap.envelope("<m/>"), {"Content-Type": "text/xml"})
        program.wait_until(lambda: mock.requests)
    gate.set()
    with connect(running, pki.ca.client()) as staying, socket.create_connection(address(running)):
        assert post(staying).status == 200
        running.stop()


def test_a_failed_handshake_is_not_sent_and_says_why(broker, provider, secure, pki):
    wrong_host = secure(identity=pki.ca.issue("elsewhere", "DNS:elsewhere.test"))
    cases = [
        (secure(identity=pki.stranger), "unable to get local issuer certificate"),
        (secure(identity=pki.ca.issue("old", days=-1)), "certificate has expired"),
        (wrong_host, "IP address mismatch"),
        (secure(client_ca=pki.ca), "wants a client certificate"),
        (secure(client_ca=pki.ca, version=VERSIONS[0]), "handshake failure"),
    ]
    urls = [(mock.url, cause) for mock, cause in cases]
    urls.append((wrong_host.url.replace("127.0.0.1", "localhost"), "hostname mismatch"))
    spare = provider()
    classes = [service_class(f"c{number}", url) for number, (url, _) in enumerate(urls)]
    classes += [f"""<class name="s{number}">
        <provider name="bad" endpoint="{url}"><level name="l" time="1s" cost="1"/></provider>
        <provider name="good" endpoint="{spare.url}"><level name="l" time="1s" cost="2"/></provider>
        </class>""" for number, (url, _) in enumerate(urls)]
    running = broker(catalog(*classes), options=pki.trusting)
    for number, (_, cause) in enumerate(urls):
        text = soap.post(f"{running.url}/services/c{number}", "<m/>").content.decode()
        assert "the TLS handshake with" in text and cause in text
        # The class is not idempotent, so only a call that was not sent may go elsewhere.
        assert soap.post(f"{running.url}/services/s{number}?objective=cost", "<m/>").status == 200
    assert not any(mock.requests for mock, _ in cases)


def test_the_systems_roots_are_the_default_and_only_names_go_into_sni(broker, secure, pki, monkeypatch):
    mock = secure()
    by_name = mock.url.replace("127.0.0.1", "localhost")
    text = catalog(service_class("a", mock.url), service_class("b", by_name))
    untrusting = broker(text)
    assert b"its certificate is not accepted" in soap.post(service(untrusting), "<m/>").content
    untrusting.stop()
    monkeypatch.setenv("SSL_CERT_FILE", str(pki.ca.file))
    running = broker(text)
    assert [soap.post(f"{running.url}/services/{name}", "<m/>").status for name in "ab"] == [200, 200]
    assert mock.server_names[-2:] == [None, "localhost"]


def test_a_connection_serves_only_its_own_certificate(broker, secure, pki):
    mock = secure(client_ca=pki.ca, optional=True)
    qos = secure(providers.Committer(endpoint=f"{mock.url}/reported"), client_ca=pki.ca)
    running = broker(catalog(
        service_class("plain", mock.url + "/plain"),
        f"""<class name="own"><provider name="p" endpoint="{mock.url}/own"><level name="l" time="10ms"/>
              <credentials certificate="{pki.bob.certificate}" key="{pki.bob.key}"/></provider></class>""",
        f'<class name="reported"><provider name="p" qos="{qos.url}"/></class>',
    ), options=[*pki.trusting, *pki.as_alice, "--threads", "1", "--commit-timeout", "30s"])
    for name in ["plain", "own", "reported"] * 3:
        assert soap.post(f"{running.url}/services/{name}", "<m/>").status == 200
    seen = {(request.path.split("/")[-1], mock.clients[request.client_port]) for request in mock.requests}
    assert seen == {("plain", "alice"), ("own", "bob"), ("reported", None)}


def test_an_address_from_a_process_gets_no_credentials(broker, secure, pki, write):
    write("t.wsdl", """<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="urn:t"
        xmlns:t="urn:t" xmlns:l="http://docs.oasis-open.org/wsbpel/2.0/plnktype">
      <types><schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:t">
        <element name="m"/></schema></types>
      <message name="M"><part name="p" element="t:m"/></message>
      <portType name="P"><operation name="o"><input message="t:M"/><output message="t:M"/></operation>
      </portType>
      <l:partnerLinkType name="L"><l:role name="r" portType="t:P"/></l:partnerLinkType></definitions>""")
    redirecting = """<process name="p" targetNamespace="urn:p" xmlns:t="urn:t"
        xmlns="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
      <import importType="http://schemas.xmlsoap.org/wsdl/" namespace="urn:t" location="t.wsdl"/>
      <partnerLinks><partnerLink name="client" partnerLinkType="t:L" myRole="r"/>
        <partnerLink name="a" partnerLinkType="t:L" partnerRole="r"/></partnerLinks>
      <variables><variable name="v" messageType="t:M"/></variables>
      <sequence><receive partnerLink="client" operation="o" variable="v" createInstance="yes"/>
        <assign><copy><from>$v.p/*</from><to partnerLink="a"/></copy></assign>
        <invoke name="i" partnerLink="a" operation="o" inputVariable="v" outputVariable="v"/>
        <reply partnerLink="client" operation="o" variable="v"/></sequence></process>"""
    mock = secure(client_ca=pki.ca, optional=True)
    write("token", "t0ken")
    own = f"""<class name="a"><provider name="p" endpoint="{mock.url}"><level name="l" time="10ms"/>
                <credentials scheme="bearer" secretFile="token"/></provider></class>"""
    running = broker(catalog(own), redirecting, options=pki.trusting + pki.as_alice)
    for url in mock.url, f"{mock.url}/admin":
        assert call(running, f"""<m xmlns="urn:t">
            <service-ref xmlns="http://docs.oasis-open.org/wsbpel/2.0/serviceref">
              <EndpointReference xmlns="http://www.w3.org/2005/08/addressing"><Address>{url}</Address>
              </EndpointReference></service-ref></m>""").fault is None
    seen = [(each.headers["Authorization"], mock.clients[each.client_port]) for each in mock.requests]
    assert seen == [("Bearer t0ken", "alice"), (None, None)]


def test_a_providers_ca_is_trusted_for_it_alone(broker, secure, pki):
    mock = secure(identity=pki.stranger)
    own = f"""<class name="a"><provider name="p" endpoint="{mock.url}"><level name="l" time="10ms"/>
                <credentials ca="{pki.other_ca.file}"/></provider></class>"""
    running = broker(catalog(own, service_class("b", mock.url)), process(),
                     options=[*pki.trusting, "--threads", "1"])
    assert call(running).status == 200
    assert b"not accepted" in soap.post(f"{running.url}/services/b", "<m/>").content


def test_a_wsdl_comes_over_https_and_never_falls_back_to_http(broker, provider, secure, pki):
    document = providers.raw(wsdl(), content_type="text/xml")
    plain = provider(document)
    running = broker(ranked(plain.url, attributes=f'wsdl="{secure(document).url}"'), options=pki.trusting)
    assert soap.get(service(running, "?wsdl")).status == 200
    running.stop()
    moved = secure(providers.raw("", 302, headers={"Location": plain.url}))
    running = broker(ranked(plain.url, attributes=f'wsdl="{moved.url}"'), options=pki.trusting)
    running.daemon.wait_for("redirects from https to http")
    assert not plain.requests


def test_the_commands_reach_a_broker_and_its_registry(broker, pki, write):
    geo = '<class name="geo" tModel="uddi:example.org:geo">{}</class>'
    registry = broker(catalog(geo.format("")), options=[*pki.serving, "--tls-client-ca", pki.ca.file])
    inquiry, options = f"{registry.url}/uddi/inquiry", pki.trusting + pki.as_alice
    offer = f'<provider name="acme" endpoint="{registry.url}/geo"><level name="l" time="1s"/></provider>'
    published = program.run("publish", write("acme.xml", catalog(geo.format(offer))), "--registry",
                            inquiry, "--user", "acme", "--password-file", write("password", "a password"),
                            *options)
    assert published.returncode == 0, published.stderr
    follower = write("follower.xml", catalog(f'<registry url="{inquiry}"/>', geo.format("")))
    for source in ["--catalog", follower], [registry.url]:
        assert "acme" in program.run("providers", *source, *options).stdout
    assert "not accepted" in program.run("providers", registry.url, *pki.as_alice).stderr
    assert "wants a client certificate" in program.run("providers", registry.url, *pki.trusting).stderr
