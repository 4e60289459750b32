"""A provider's own credentials: how they are sent, and where they never go."""

import base64
import hashlib

import pytest
from lxml import etree
from zeep.wsse.username import UsernameToken

from support import program, providers, soap
from support.files import call, catalog, process, service_class
from support.wire import mtom, service

SECRET = "s3cret <&> wörd"
BASIC = 'scheme="basic" user="broker" secretFile="secret"'
SIGNED_IN = "Basic " + base64.b64encode(f"broker:{SECRET}".encode()).decode()
LEVEL = '<level name="l" time="10ms"/>'


@pytest.fixture(autouse=True)
def secret(write):
    write("secret", SECRET + "\n")


def offer(url, credentials=BASIC, attributes="", name="a", class_attributes=""):
    return f"""<class name="{name}" {class_attributes}><provider name="p" endpoint="{url}" {attributes}>
               <credentials {credentials}/>{LEVEL}</provider></class>"""


def authorizations(mock):
    return [request.headers.get_all("Authorization") for request in mock.requests]


def test_each_provider_gets_its_own_and_a_new_secret_is_picked_up(broker, provider, write, monkeypatch):
    monkeypatch.setenv("B_TOKEN", "t0ken")
    mock = provider()
    bearer = offer(mock.url, 'scheme="bearer" secretEnv="B_TOKEN"', name="b")
    running = broker(catalog(offer(mock.url), bearer, service_class("c", mock.url)), process(),
                     options=["--log-level", "debug", "--threads", "1"])
    assert call(running).status == 200
    for name in "abc":
        assert soap.post(f"{running.url}/services/{name}", "<m/>").status == 200
    assert authorizations(mock) == [[SIGNED_IN], [SIGNED_IN], ["Bearer t0ken"], None]
    assert len({request.client_port for request in mock.requests[1:]}) == 3

    shown = running.log + program.run("providers", running.url, "--format", "json").stdout
    assert not any(text in shown for text in ("s3cret", "t0ken", SIGNED_IN[6:]))

    write("secret", "another")
    renewed = ["Basic " + base64.b64encode(b"broker:another").decode()]
    program.wait_until(lambda: call(running).status == 200 and authorizations(mock)[-1] == renewed)


def shape(element):
    return [(each.tag, dict(each.attrib), each.text) for each in element.iter()]


@pytest.mark.parametrize("digest", [False, True])
def test_a_username_token_is_what_zeep_would_send(broker, provider, digest):
    mock = provider()
    scheme = "usernameDigest" if digest else "usernameToken"
    credentials = f'scheme="{scheme}" user="a&amp;b" secretFile="secret"'
    running = broker(catalog(offer(mock.url, credentials)), process())
    theirs = etree.tostring(UsernameToken("client", "mine").apply(
        etree.fromstring(soap.envelope("<m>é</m>")), {})[0], encoding="unicode")
    assert call(running, "<m>é</m>").status == 200
    assert soap.post(service(running), "<m>é</m>", "1.2", header="<other/>").status == 200
    for encoding in "utf-8", "utf-16", "iso-8859-1":
        headers = {"Content-Type": f"text/xml; charset={encoding}"}
        assert soap.post_raw(service(running), theirs.encode(encoding), headers=headers).status == 200

    nonces = set()
    for request in mock.requests:
        [security] = request.root.findall("{*}Header/{*}Security")
        assert request.body.text == "é" and b"mine" not in request.content
        expected = UsernameToken("a&b", SECRET, use_digest=digest)
        wanted = expected.apply(etree.fromstring(soap.envelope("")), {})[0].find(".//{*}Security")
        if digest:
            nonce, created = soap.text_of(security, "Nonce"), soap.text_of(security, "Created")
            hashed = hashlib.sha1(base64.b64decode(nonce) + created.encode() + SECRET.encode()).digest()
            for name, text in ("Nonce", nonce), ("Created", created), ("Password", base64.b64encode(hashed)):
                wanted.find(f".//{{*}}{name}").text = text
            nonces.add(nonce)
        assert shape(security) == shape(wanted)
    assert len(mock.requests) == 5 and len(nonces) == 5 * digest

    content_type, content = mtom(soap.envelope("<m/>"))
    mock.behaviour = providers.raw("", 202)
    assert soap.post_raw(service(running), content, headers={"Content-Type": content_type}).status == 202
    assert b"UsernameToken" in mock.requests[-1].content


def test_a_message_that_cannot_take_the_token_is_logged_with_its_ids(broker, provider):
    mock = provider(providers.raw("", 202))
    running = broker(catalog(offer(mock.url, 'scheme="usernameToken" user="a" secretFile="secret"')))
    theirs = UsernameToken("client", "mine").apply(etree.fromstring(soap.envelope("<m/>")), {})[0]
    content_type, content = mtom(etree.tostring(theirs, encoding="unicode"), charset="utf-16")
    trace = "4bf92f3577b34da6a3ce929d0e0e4736"
    headers = {"Content-Type": content_type, "traceparent": f"00-{trace}-00f067aa0ba902b7-01"}
    answer = soap.post_raw(service(running), content, headers=headers)
    assert answer.status == 202 and "UsernameToken".encode("utf-16-le") not in mock.requests[0].content
    assert (f"warning execution_id={answer.headers['QCWS-Execution-Id']} trace_id={trace}: "
            "a message goes to a/p without its UsernameToken: it has attachments") in running.log


def test_a_qos_endpoint_gets_them_only_on_the_providers_origin(broker, provider):
    committer, echo = providers.Committer(), providers.echo()
    mock = provider(lambda request: (committer if request.path.endswith("qos") else echo)(request))
    apart = provider(providers.Committer())
    running = broker(catalog(offer(mock.url, attributes=f'qos="{mock.url}/qos"'),
                             offer(mock.url, attributes=f'qos="{apart.url}"', name="b")),
                     process('<sequence><invoke name="x" class="a"/><invoke name="y" class="b"/></sequence>'),
                     options=["--commit-timeout", "30s"])
    assert call(running).status == 200
    program.wait_until(lambda: committer.released)
    assert all(each == [SIGNED_IN] for each in authorizations(mock))
    assert apart.requests and not any(authorizations(apart))


@pytest.mark.parametrize("same_origin", [False, True])
def test_a_reported_address_gets_none(broker, provider, same_origin):
    written = provider()
    reported = written if same_origin else provider()
    qos = provider(providers.Committer(endpoint=f"{reported.url}/moved"))
    running = broker(catalog(offer(written.url, attributes=f'qos="{qos.url}"')),
                     options=["--commit-timeout", "30s"])
    assert soap.post(service(running), "<m/>").status == 200
    assert authorizations(reported) == [None]


def test_a_registrys_namesake_gets_none(broker, provider, write):
    written, published = provider(), provider()
    tmodel = 'tModel="uddi:example.org:a"'
    running = broker(catalog(offer(written.url, class_attributes=tmodel).replace(LEVEL, "")))
    entry = catalog(service_class("a", published.url, tmodel).replace("a-provider", "p"))
    result = program.run("publish", write("p.xml", entry), "--registry", f"{running.url}/uddi/inquiry",
                         "--user", "acme", "--password-file", write("password", "a password"))
    assert result.returncode == 0, result.stderr
    program.wait_until(lambda: soap.post(service(running), "<m/>").status == 200)
    assert authorizations(published) == [None]


@pytest.mark.parametrize("credentials, problem", [
    ('scheme="ntlm"', "must be basic, bearer"),
    ('scheme="bearer"', "exactly one of 'secretFile' and 'secretEnv'"),
    ('scheme="basic" secretFile="secret"', "'user' goes with"),
    ('scheme="basic" user="a:b" secretFile="secret"', "no colon"),
    ('key="secret"', "'key' needs 'certificate'"),
    ('scheme="bearer" secretEnv="QCWS_TEST_UNSET"', "QCWS_TEST_UNSET is not set"),
    ('scheme="bearer" secretFile="nowhere"', "nowhere"),
    ('scheme="bearer" secretFile="lines"', "must be one line"),
    ('certificate="secret"', "cannot use it as a PEM certificate"),
    (BASIC, "would go unencrypted to provider.invalid"),
])
def test_bad_credentials_stop_the_start_with_their_place(write, credentials, problem):
    write("lines", "s3cret\nX-Other: header")
    file = write("catalog.xml", catalog(offer("http://provider.invalid/", credentials)))
    result = program.run("serve", "--listen", "127.0.0.1:0", "--catalog", file)
    assert result.returncode == 2
    assert f"{file}:2:" in result.stderr and problem in result.stderr and "s3cret" not in result.stderr


def test_the_schema_knows_credentials_and_checking_reads_no_secret(write):
    text = catalog(offer("https://provider.invalid/", 'scheme="bearer" secretFile="nowhere" ca="nowhere"'))
    file = write("catalog.xml", text.replace("<catalog>", '<catalog xmlns="urn:qcws:1">'))
    etree.XMLSchema(file=str(program.ROOT / "wsdl" / "catalog.xsd")).assertValid(etree.parse(str(file)))
    assert program.run("check", file).returncode == 0
