"""Ordinary traffic that intermediaries are known to harm must pass /services as it is."""

import gzip
import http.client
import socket
import threading
from urllib.parse import urlsplit

import pytest

from support import providers, soap
from support.program import PATIENCE, wait_until
from support.files import requirements
from support.wire import INCLUDE, mtom, ranked, service

ODD = ("<?xml version='1.0'?>\r\n<!-- <s:Body> --><e:Envelope\txmlns:e = '%s' >\r\n<e:Header/><e:Body>"
       "<m xmlns='urn:t?a&amp;b' a='>'>&#65;&lt;<![CDATA[</m> & ]]><?p <i>?><x  /></m >"
       "</e:Body></e:Envelope>\n")
PLAIN = soap.envelope("<m/>").encode()
OWN = requirements('objective="cost"')
OK = providers.raw(PLAIN, content_type="text/xml")


@pytest.fixture
def mock(provider):
    return provider(OK)


@pytest.fixture
def url(broker, mock):
    return service(broker(ranked(mock.url)))


def mirror(request):
    return providers.Answer(request.content, 200, {"Content-Type": request.headers["Content-Type"]})


def assert_passes(url, mock, content_type, content, expected=None):
    """Both ways, since the provider answers with what it got."""
    mock.behaviour = mirror
    answer = soap.request("POST", url, content, {"Content-Type": content_type})
    assert (answer.status, answer.content) == (200, expected or content)
    assert answer.headers["Content-Type"] == content_type
    assert mock.requests[-1].content == (expected or content)


def connect(url):
    address = urlsplit(url)
    return socket.create_connection((address.hostname, address.port), PATIENCE)


def head(*lines, version="1.1"):
    lines = [f"POST /services/a HTTP/{version}", "Content-Type: text/xml", *lines, "", ""]
    return "\r\n".join(lines).encode()


def read_answer(connection):
    answer = http.client.HTTPResponse(connection)
    answer.begin()
    return answer.status, answer.read()


def test_every_byte_passes_both_ways(url, mock):
    for version in soap.VERSIONS:
        assert_passes(url, mock, soap.MEDIA_TYPE[version], (ODD % soap.ENVELOPE[version]).encode())


def test_an_empty_unquoted_or_missing_soap_action_stays_so(url, mock):
    for action in ['"urn:Do"', '""', "", "urn:Do", None]:
        headers = {"Content-Type": "text/xml"} | ({} if action is None else {"SOAPAction": action})
        assert soap.request("POST", url, PLAIN, headers).status == 200
        assert mock.requests[-1].headers["SOAPAction"] == action


def test_the_action_parameter_of_soap_1_2_stays(url, mock):
    content_type = 'application/soap+xml;action="urn:Do;charset=utf-16"; Charset="UTF-8"'
    assert_passes(url, mock, content_type, soap.envelope("<m>é</m>", "1.2").encode())
    assert "SOAPAction" not in mock.requests[-1].headers


def test_ws_addressing_headers_stay(url, mock):
    attributes = 'xmlns="http://www.w3.org/2005/08/addressing" s:mustUnderstand="1"'
    header = "".join(f"<{name} {attributes}>urn:x</{name}>" for name in ("Action", "To", "MessageID"))
    assert_passes(url, mock, "application/soap+xml", soap.envelope("<m/>", "1.2", header).encode())


@pytest.mark.parametrize("encoding, content_type, start, text", [
    ("utf-8", "text/xml", "\ufeff", "é😀"),
    ("utf-16-le", "text/xml; charset=utf-16", "\ufeff", "é😀\u3c3c"),
    ("utf-16-be", "text/xml", '\ufeff<?xml version="1.0" encoding="UTF-16"?>', "é😀\u3c3c"),
    ("utf-16-be", "text/xml; charset=UTF-16BE", "", "é"),
    ("iso-8859-1", "text/xml; charset=ISO-8859-1", "", "éß"),
    ("cp1252", "text/xml", '<?xml version="1.0" encoding="windows-1252"?>', "€"),
    ("iso-2022-jp", "text/xml; charset=ISO-2022-JP", "", "七実"),  # both have the byte of `<`
])
def test_an_encoding_stays_even_when_a_header_is_cut_out(url, mock, encoding, content_type, start, text):
    def message(own):
        return (start + soap.envelope(f"<m>{text}</m>", header=f"<h>{text}</h> {own}\n<i/>")).encode(encoding)
    assert_passes(url, mock, content_type, message(""))
    assert_passes(url, mock, content_type, message(OWN), message(""))


def test_mtom_stays_even_when_a_header_is_cut_out(url, mock):
    for options in [{}, {"version": "1.2"}, {"charset": "utf-16"}, {"with_length": True}]:
        def package(own):
            version = options.get("version", "1.1")
            return mtom(soap.envelope(f"<m>{INCLUDE}</m>", version, f"{own}<h/>"), **options)
        assert_passes(url, mock, *package(""))
        assert_passes(url, mock, *package(OWN), package("")[1])


def test_a_chunked_request_reaches_the_provider_with_a_length(url, mock):
    assert soap.request("POST", url, iter([PLAIN[:9], PLAIN[9:]]), {"Content-Type": "text/xml"}).status == 200
    assert mock.requests[0].content == PLAIN
    assert "Transfer-Encoding" not in mock.requests[0].headers


def test_expect_100_continue_is_answered_by_the_broker(url, mock):
    with connect(url) as connection:
        connection.sendall(head("Host: localhost", "Expect: 100-continue", f"Content-Length: {len(PLAIN)}"))
        assert connection.recv(1000).startswith(b"HTTP/1.1 100")
        connection.sendall(PLAIN)
        assert read_answer(connection) == (200, PLAIN)
    assert "Expect" not in mock.requests[0].headers


def test_gzip_is_inflated_either_way(url, mock):
    mock.behaviour = providers.raw(gzip.compress(PLAIN), 200, "text/xml", {"Content-Encoding": "gzip"})
    answer = soap.post_raw(url, gzip.compress(PLAIN), headers={"Content-Encoding": "gzip"})
    for message in (mock.requests[0], answer):
        assert message.content == PLAIN
        assert "Content-Encoding" not in message.headers


def test_an_http_1_0_client_is_answered_and_its_connection_closed(url):
    with connect(url) as connection:
        connection.sendall(head(f"Content-Length: {len(PLAIN)}", version="1.0") + PLAIN)
        assert read_answer(connection) == (200, PLAIN)
        assert connection.recv(1) == b""


@pytest.mark.parametrize("start", [
    b"HTTP/1.0 200 OK",  # the body ends with the connection
    b"HTTP/1.1 200 OK\r\nContent-Length: %d" % len(PLAIN),  # as if it would stay open
])
def test_a_provider_may_close_each_connection_after_its_answer(broker, cleanup, start):
    listener = cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
    closed = []

    def serve():
        for _ in range(3):
            with listener.accept()[0] as connection:
                received = b""
                while not received.endswith(PLAIN):
                    received += connection.recv(4096)
                connection.sendall(start + b"\r\nContent-Type: text/xml\r\n\r\n" + PLAIN)
            closed.append(connection)

    threading.Thread(target=serve, daemon=True).start()
    running = broker(ranked(f"http://127.0.0.1:{listener.getsockname()[1]}/"), options=["--threads", "1"])
    for count in (1, 2, 3):
        assert soap.post_raw(service(running), PLAIN).content == PLAIN
        wait_until(lambda: len(closed) == count)


@pytest.mark.parametrize("failure", [
    providers.hang_up(),
    providers.raw("<!DOCTYPE html><html><body>Down for maintenance<br></body></html>"),
    providers.raw("<html><body>Down</body></html>"),
    providers.raw(PLAIN[:-5], content_type="text/xml"),
    providers.raw(mtom(PLAIN.decode())[1][:-10], content_type=mtom("")[0]),
    providers.fault("broken", status=200),
], ids=["hang-up", "html", "xhtml", "cut short", "mtom cut short", "fault with 200"])
def test_a_large_body_is_sent_again_after_a_failure(broker, provider, mock, failure):
    failing = provider(failure)
    running = broker(ranked(failing.url, mock.url, attributes='idempotent="true"'))
    large = soap.envelope(f"<m>{'0123456789' * 400_000}</m>").encode()
    assert soap.post_raw(service(running, "?objective=cost"), large).content == PLAIN
    assert [request.content == large for request in failing.requests + mock.requests] == [True, True]


def test_an_error_page_never_reaches_the_client(url, mock):
    mock.behaviour = providers.raw("<html><body>Down</body></html>")
    assert soap.post(url, "<m/>").fault.kind == "ProviderFailed"
