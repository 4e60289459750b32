"""The limits on connections, slow clients, and the size of what is read."""

import gzip
import http.client
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest

from support import program, providers, soap
from support.files import catalog, service_class
from support.wire import service

HEAD = b"POST /services/a HTTP/1.1\r\nHost: localhost\r\nContent-Type: text/xml\r\nContent-Length: %d\r\n\r\n"


@pytest.fixture
def mock(provider):
    return provider()


@pytest.fixture
def limited(broker, mock):
    return lambda *options: broker(catalog(service_class("a", mock.url)), options=options)


@pytest.fixture
def connect(cleanup):
    return lambda running: cleanup.enter_context(
        socket.create_connection(("127.0.0.1", urlsplit(running.url).port), program.PATIENCE))


def answer_on(connection):
    with http.client.HTTPResponse(connection) as answer:
        answer.begin()
        return answer.status, answer.read().decode()


def text(size):
    return f"<m>{'x' * size}</m>"


def test_a_connection_too_many_is_told_so_until_another_closes(limited, connect):
    running = limited("--max-connections", "2")
    held = [connect(running), connect(running)]
    message = soap.envelope("<m/>").encode()
    for connection in held:
        connection.sendall(HEAD % len(message) + message)
        assert answer_on(connection)[0] == 200
    refused = soap.post(service(running), "<m/>")
    assert (refused.status, refused.headers["Retry-After"]) == (503, "1")
    assert b"2 connections (max-connections)" in refused.content
    held[0].close()
    program.wait_until(lambda: soap.post(service(running), "<m/>").status == 200)


@pytest.mark.parametrize("setting, sent", [("head-timeout", HEAD[:30]), ("body-timeout", HEAD % 100 + b"<")])
def test_a_slow_sender_is_refused(limited, connect, setting, sent):
    connection = connect(limited(f"--{setting}", "50ms"))
    connection.sendall(sent)
    status, reason = answer_on(connection)
    assert status == 408 and f"50ms ({setting})" in reason


def test_an_idle_connection_is_closed(limited, connect):
    assert connect(limited("--idle-timeout", "50ms")).recv(1) == b""


def test_a_slow_reader_is_dropped(limited, connect, mock):
    mock.behaviour = providers.reply(text(9_000_000))
    running = limited("--write-timeout", "50ms", "--log-level", "debug")
    connection = connect(running)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
    message = soap.envelope("<m/>").encode()
    connection.sendall(HEAD % len(message) + message)
    running.daemon.wait_for(r"did not read its answer within the limit of 50ms \(write-timeout\)")
    with pytest.raises(http.client.IncompleteRead):
        answer_on(connection)


def test_sizes_are_refused_by_name(limited, mock):
    running = limited("--max-header", "1KiB", "--max-body", "4KiB", "--max-answer", "2KiB")
    assert soap.post(service(running), text(1000)).status == 200
    answer = soap.post(service(running), "<m/>", headers={"X-Long": "x" * 2000})
    assert answer.status == 431 and b"1024 bytes (max-header)" in answer.content
    answer = soap.post(service(running), text(5000))
    assert answer.status == 413 and b"4096 bytes (max-body)" in answer.content
    assert b"2048 bytes (max-answer)" in soap.post(service(running), text(3000)).content
    packed = gzip.compress(soap.envelope(text(100_000)).encode())
    mock.behaviour = providers.raw(packed, 200, "text/xml", {"Content-Encoding": "gzip"})
    assert b"2048 bytes (max-answer)" in soap.post(service(running), "<m/>").content


def test_large_bodies_share_one_bound_and_give_it_back(limited, mock):
    gate = threading.Event()
    mock.behaviour = lambda request: (
        providers.held(gate, providers.echo()) if len(request.content) > 1000 else providers.echo())(request)
    running = limited("--max-body", "100KiB", "--max-request-memory", "100KiB")
    large = text(70_000)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(soap.post, service(running), large)
        try:
            program.wait_until(lambda: mock.requests)
            packed = gzip.compress(soap.envelope(large).encode())
            for answer in (soap.post(service(running), large),
                           soap.post_raw(service(running), packed, headers={"Content-Encoding": "gzip"})):
                assert answer.status == 503 and b"102400 bytes (max-request-memory)" in answer.content
            assert soap.post(service(running), "<m/>").status == 200
        finally:
            gate.set()
        assert first.result().status == 200
    assert [soap.post(service(running), large).status for _ in range(3)] == [200] * 3
