"""Sends a scenario's traffic through one contender, and checks what comes back."""

import asyncio
from contextlib import closing
from dataclasses import dataclass

from .contenders import Contender
from .providers import Providers
from .scenario import STEPS, Plan, Request, Scenario, cost_of
from .timing import precise_loop
from .wire import Client, Order

PATIENCE = 30  # seconds; no request may go without an answer or a fault for so long
SETTLE = 0.2  # seconds for the last calls to reach the providers' bill


class CheckFailed(Exception):
    """An answer is wrong, or the harness contradicts itself."""


@dataclass(frozen=True)
class Reply:
    sent: float
    seconds: float
    order: Order | None


@dataclass(frozen=True)
class Result:
    request: Request
    reply: Reply
    calls: Plan
    hindsight_cost: int

    @property
    def is_on_time(self) -> bool:
        return self.reply.order is not None and self.reply.seconds <= self.request.deadline


async def send_traffic(scenario: Scenario, contender: Contender, providers: Providers) -> list[Reply]:
    async def send(client: Client, request: Request) -> Reply:
        sent = providers.now()
        async with asyncio.timeout(PATIENCE):
            order = await contender.call(client, Order(request.number), request.deadline_ms)
        return Reply(sent, providers.now() - sent, order)

    async with providers.listening():
        with contender.serving(providers.ports) as server, closing(Client(server.port)) as client:
            providers.start_clock()
            sending = []
            for request in scenario.requests:
                await asyncio.sleep(request.arrival - providers.now())
                sending.append(asyncio.create_task(send(client, request)))
            # One by one, since handing thousands of tasks to `gather` would stall the last requests.
            replies = [await task for task in sending]
            await asyncio.sleep(SETTLE)
    return replies


def check(scenario: Scenario, result: Result) -> None:
    request, order = result.request, result.reply.order
    if order is None:
        return
    billed = {provider.name for provider in result.calls}
    classes = [name.partition("-")[0] for name in order.trail]
    if order.number != request.number or classes != list(STEPS) or not billed.issuperset(order.trail):
        raise CheckFailed(f"request {request.number} got {order} after calls to {sorted(billed)}")
    # Across a change of phase, a delay can be lucky.
    in_one_phase = (scenario.phase_at(request.arrival)
                    == scenario.phase_at(result.reply.sent + request.deadline))
    if result.is_on_time and in_one_phase and not 0 < result.hindsight_cost <= cost_of(result.calls):
        raise CheckFailed(f"request {request.number} beat hindsight with {order.trail}")


def run_trial(scenario: Scenario, contender: Contender) -> list[Result]:
    providers = Providers(scenario)
    with asyncio.Runner(loop_factory=precise_loop) as runner:
        replies = runner.run(send_traffic(scenario, contender, providers))
    results = [Result(each, reply, tuple(providers.calls[each.number]), scenario.hindsight_cost(each))
               for each, reply in zip(scenario.requests, replies)]
    for result in results:
        check(scenario, result)
    if all(reply.order is None for reply in replies):
        raise CheckFailed(f"{contender.title} completed no request")
    return results
