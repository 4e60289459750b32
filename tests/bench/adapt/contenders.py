"""What stands between the client and the providers, and how the client calls it."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager

from support import launch
from support.launch import HOST

from .scenario import STEPS, Provider, best_declared_plan
from .wire import Client, Order

Ports = Mapping[Provider, int]


class Contender(ABC):
    title: str

    @abstractmethod
    def serving(self, ports: Ports) -> AbstractContextManager[launch.Server]:
        """Runs the intermediary in front of the providers on these ports."""

    @abstractmethod
    async def call(self, client: Client, order: Order, deadline_ms: int) -> Order | None:
        """The order after all three steps, or None after a fault."""


class Qcws(Contender):
    title = "QCWS"

    def __init__(self, options: Sequence[str]) -> None:
        self._options = options

    def serving(self, ports: Ports) -> AbstractContextManager[launch.Server]:
        def entry(provider: Provider) -> str:
            return (f'<provider name="{provider.name}" endpoint="http://{HOST}:{ports[provider]}/">'
                    f'<level name="only" time="{provider.declared_ms}ms" cost="{provider.cost}"/></provider>')

        classes = "".join(f'<class name="{name}" idempotent="true">{"".join(map(entry, providers))}</class>'
                          for name, providers in STEPS.items())
        steps = "".join(f'<invoke name="{name}" class="{name}"/>' for name in STEPS)
        process = ('<process name="ship"><requirements objective="cost"/>'
                   f"<sequence>{steps}</sequence></process>")
        return launch.qcws(f"<catalog>{classes}</catalog>", [process], self._options)

    async def call(self, client: Client, order: Order, deadline_ms: int) -> Order | None:
        answer = await client.post(f"/processes/ship?maxTime={deadline_ms}ms", order)
        if answer.is_ok:
            return Order.from_soap(answer.body)
        if not any(kind in answer.body for kind in (b"NoPlan", b"DeadlineExceeded", b"ProviderFailed")):
            raise ValueError(f"unexpected answer to request {order.number}: {answer.body!r}")
        return None


HAPROXY_COMMON = """
global
    maxconn 400
defaults
    mode http
    timeout connect 1s
    timeout client 60s
    http-reuse always
    retries 3
    retry-on all-retryable-errors
    option redispatch 1
    option httpchk GET /health
    default-server check inter 500ms fastinter 100ms downinter 250ms fall 2 rise 2
    default-server observe layer7 error-limit 3 on-error mark-down
frontend steps
    bind {host}:{port}
    use_backend %[path,field(2,/)]
"""


class Haproxy(Contender):
    """The client runs the process, one hop for each step. The path names the backend."""

    balance: str

    @abstractmethod
    def backends(self) -> Mapping[str, Sequence[Provider]]:
        """The servers of each backend."""

    @abstractmethod
    def route(self, deadline_ms: int) -> Sequence[str]:
        """The backend for each step."""

    def serving(self, ports: Ports) -> AbstractContextManager[launch.Server]:
        [port] = launch.free_ports(1)
        lines = [HAPROXY_COMMON.format(host=HOST, port=port)]
        for name, providers in self.backends().items():
            patience_ms = 3 * max(provider.declared_ms for provider in providers) // 2
            lines += [f"backend {name}", f"    balance {self.balance}",
                      f"    timeout server {patience_ms}ms", f"    timeout check {patience_ms}ms"]
            lines += [f"    server {each.name} {HOST}:{ports[each]}" for each in providers]
        return launch.haproxy("\n".join(lines) + "\n", port)

    async def call(self, client: Client, order: Order, deadline_ms: int) -> Order | None:
        deadline = time.monotonic() + deadline_ms / 1000
        for backend in self.route(deadline_ms):
            if time.monotonic() > deadline:
                return None  # rather than pay for more steps
            answer = await client.post(f"/{backend}", order)
            if not answer.is_ok:
                return None
            order = Order.from_soap(answer.body)
        return order


class RoundRobin(Haproxy):
    title = "HAProxy, round robin"
    balance = "roundrobin"

    def backends(self) -> Mapping[str, Sequence[Provider]]:
        return STEPS

    def route(self, deadline_ms: int) -> Sequence[str]:
        return list(STEPS)


class BestPlan(Haproxy):
    """Each provider has a backend, in which the next two faster ones stand in for it."""

    title = "HAProxy, handed the best plan"
    balance = "first"

    def backends(self) -> Mapping[str, Sequence[Provider]]:
        return {provider.name: providers[rank::-1][:3] if rank > 0 else providers[:2]
                for providers in STEPS.values() for rank, provider in enumerate(providers)}

    def route(self, deadline_ms: int) -> Sequence[str]:
        return [provider.name for provider in best_declared_plan(deadline_ms)]
