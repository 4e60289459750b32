"""What the BPEL tests share: the public files and betsy's partner."""

import os
import threading
import time
from pathlib import Path

import pytest

from . import providers, soap

INTERFACE = "http://dsg.wiai.uniba.de/betsy/activities/wsdl/testinterface"
PARTNER = "http://dsg.wiai.uniba.de/betsy/activities/wsdl/testpartner"


def public(suite):
    """The folder of `betsy` or `ode`. Without it, the test or the whole module is skipped."""
    folder = Path(os.environ.get("QCWS_PUBLIC_DATA", "")) / "bpel" / suite
    if not folder.is_dir():
        pytest.skip(f"QCWS_PUBLIC_DATA does not hold bpel/{suite}", allow_module_level=True)
    return folder


def accept():
    """The behaviour of a one-way operation."""
    return lambda request: providers.Answer(b"", 202)


def call_betsy(broker, process, kind, number):
    """Calls the operation of betsy's TestInterface.wsdl whose SOAP action is `kind`."""
    element = f"testElement{kind[0].upper()}{kind[1:]}Request"
    return soap.post(f"{broker.url}/processes/{process}",
                     f'<{element} xmlns="{INTERFACE}">{number}</{element}>', action=kind)


class BetsyPartner:
    """The behaviour of betsy's TestPartner.wsdl: an echo, except for the inputs named here."""

    UNDECLARED_FAULT, CUSTOM_FAULT = -5, -6
    LINGER, COUNT_OVERLAPS, COUNT_LINGERING, RESET = 100, 101, 102, 103

    def __init__(self):
        self._lock = threading.Lock()
        self._arrivals = []  # of the calls that linger, each for a second

    def __call__(self, request):
        if request.body is None:
            return accept()(request)
        number = int(request.body.text)
        if request.body.tag == f"{{{PARTNER}}}testElementAsyncRequest":
            if number == self.LINGER:
                self._arrive()
            return accept()(request)
        assert request.body.tag == f"{{{PARTNER}}}testElementSyncRequest"
        if request.path == "/bpel-assigned-testpartner":
            number = 0
        if number == self.UNDECLARED_FAULT:
            return providers.fault("undeclared", detail=f'<Error xmlns="{PARTNER}"/>')(request)
        if number == self.CUSTOM_FAULT:
            detail = f'<testElementFault xmlns="{PARTNER}">{number}</testElementFault>'
            return providers.fault("CustomFault", detail=detail)(request)
        answer = self._answer(number, request.closing)
        return providers.reply(
            f'<testElementSyncResponse xmlns="{PARTNER}">{answer}</testElementSyncResponse>')(request)

    def _answer(self, number, closing):
        if number == self.LINGER:
            arrival = self._arrive()
            closing.wait(1)
            with self._lock:
                return number if self._overlaps(arrival) else 0
        with self._lock:
            if number == self.COUNT_OVERLAPS:
                return sum(map(self._overlaps, self._arrivals))
            if number == self.COUNT_LINGERING:
                return len(self._arrivals)
            if number == self.RESET:
                self._arrivals.clear()
                return 0
        return number

    def _arrive(self):
        with self._lock:
            self._arrivals.append(time.monotonic())
            return self._arrivals[-1]

    def _overlaps(self, arrival):
        return sum(abs(other - arrival) < 1 for other in self._arrivals) > 1
