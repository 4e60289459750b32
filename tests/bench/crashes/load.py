"""The clients, and what they have been told."""

import itertools
import threading
from collections.abc import Callable
from dataclasses import dataclass

from .brokers import Answer, Brokers

UDDI = 'xmlns="urn:uddi-org:api_v3"'
OPEN_LEASES = 10


@dataclass
class Keyed:
    order: int
    is_process: bool
    request: tuple[str, str, str, str]  # the arguments of Brokers.insist
    answer: Answer


class Load:
    def __init__(self, brokers: Brokers, buyers: int) -> None:
        self._brokers = brokers
        log_in = f'<get_authToken {UDDI} userID="publisher" cred="a long password"/>'
        self._token = brokers.insist("/uddi/security", log_in).texts("authInfo")[0]
        self._buyers = buyers
        self._numbers = itertools.count(1)
        self.stopping = threading.Event()
        self.keyed: list[Keyed] = []
        self.confirmed: list[int] = []  # orders without a key that succeeded
        self.deployments: list[str] = []
        self.entries: list[str] = []
        self.leases: list[str] = []
        self.releases: dict[str, Answer] = {}

    def clients(self) -> list[Callable[[], None]]:
        def repeating(action: Callable[[], None], pause: float) -> Callable[[], None]:
            def run() -> None:
                while not self.stopping.wait(pause):
                    action()
            return run

        return [*[repeating(self._order, 0.02)] * self._buyers, repeating(self._deploy, 0.3),
                repeating(self._publish, 0.3), *[repeating(self._lease, 0.1)] * (self._buyers // 6)]

    def _send_keyed(self, order: int, is_process: bool, path: str, body: str) -> None:
        message_id = f'<MessageID xmlns="http://www.w3.org/2005/08/addressing">urn:order:{order}</MessageID>'
        request = (path, body, message_id, "") if order % 2 else (path, body, "", f"order-{order}")
        self.keyed.append(Keyed(order, is_process, request, self._brokers.insist(*request)))

    def _order(self) -> None:
        order = next(self._numbers)
        body = f'<order xmlns="">{order}</order>'
        kind = order % 7
        if kind == 0:
            answer = self._brokers.post("/processes/order", body)
            if answer and answer.status == 200:
                self.confirmed.append(order)
        elif kind == 1:
            self._send_keyed(order, False, "/services/bank", f"<send>{order}</send>")
        elif kind == 2:
            invoke = f"<processName>order</processName><input>{body}</input>"
            self._send_keyed(order, True, "/broker", f'<Invoke xmlns="urn:qcws:1">{invoke}</Invoke>')
        else:
            self._send_keyed(order, True, "/processes/order", body)

    def _deploy(self) -> None:
        name = f"deployed-{next(self._numbers)}"
        process = f'<process name="{name}"><invoke name="only" class="bank"/></process>'
        answer = self._brokers.post(
            "/broker", f'<Deploy xmlns="urn:qcws:1"><processXml>{process}</processXml></Deploy>')
        if answer and answer.status == 200:
            self.deployments.append(name)

    def _publish(self) -> None:
        key = f"uddi:business-{next(self._numbers)}"
        entity = f'<businessEntity businessKey="{key}"><name>{key}</name></businessEntity>'
        content = f"<authInfo>{self._token}</authInfo>{entity}"
        answer = self._brokers.post("/uddi/publish", f"<save_business {UDDI}>{content}</save_business>")
        if answer and answer.status == 200:
            self.entries.append(key)

    def _lease(self) -> None:
        """Each lease is held across several kills before it is called and released."""
        content = "<processName>leased</processName><expiresIn>30min</expiresIn>"
        answer = self._brokers.post("/broker", f'<Reserve xmlns="urn:qcws:1">{content}</Reserve>')
        if answer and answer.status == 200:
            self.leases.append(answer.texts("id")[0])
        self.use_leases(keep=OPEN_LEASES)

    def use_leases(self, keep: int) -> None:
        while len(self.leases) > keep:
            lease, order = self.leases.pop(0), next(self._numbers)
            self._send_keyed(order, False, f"/leases/{lease}/send", f"<send>{order}</send>")
            self.releases[lease] = self._brokers.ask("Release", f"<id>{lease}</id>")
