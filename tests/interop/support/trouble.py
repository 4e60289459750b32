"""Providers that hang, and brokers that are killed or stalled."""

import http.client
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from . import program, providers, soap
from .market import OK, SILENT


def stuck_at(*operations, gate=None):
    wait = providers.held(gate, OK) if gate else SILENT
    return lambda request: (wait if request.body.tag in operations else OK)(request)


def kill_when(broker, condition, request=None):
    with ThreadPoolExecutor() as pool:
        if request:
            pool.submit(request)
        try:
            program.wait_until(condition, "the moment to kill")
        finally:
            broker.daemon.kill()


@contextmanager
def stalled(broker):
    broker.daemon.process.send_signal(signal.SIGSTOP)
    try:
        os.waitpid(broker.daemon.process.pid, os.WUNTRACED)
        yield
    finally:
        broker.daemon.process.send_signal(signal.SIGCONT)


def answers_after_a_stall(broker, targets, seconds):
    connections = [http.client.HTTPConnection(broker.url[7:], timeout=program.PATIENCE) for _ in targets]
    with stalled(broker):
        for connection, target in zip(connections, targets):
            connection.request("POST", target, soap.envelope("<m/>"), {"Content-Type": "text/xml"})
        time.sleep(seconds)
    answers = [connection.getresponse() for connection in connections]
    return [soap.Response(answer.headers, answer.read(), answer.status) for answer in answers]
