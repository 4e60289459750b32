"""The providers, what goes wrong with them, the traffic, and the least that it could have cost."""

import enum
import itertools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

# Times are in seconds.
TIERS = ((0.020, 8), (0.032, 5), (0.050, 3), (0.080, 2), (0.130, 1))  # median time, cost
CLASSES = {"geocode": (0.8, 2), "rate": (1.2, 4), "label": (1.0, 3)}  # factors on both
JITTER = 0.1  # sigma of a log-normal factor on every call
DECLARED_QUANTILE = 0.95
REQUESTS_PER_SECOND = 100
DEADLINES_MS = ((130, 250), (400, 800))  # tight and loose, equally likely
PHASES = ("before", "trouble", "after")


class Trouble(enum.Enum):
    """The value is the factor on a call's time."""

    NONE = 1.0
    MILDLY_SLOW = 1.5
    VERY_SLOW = 10.0
    HANGS_UP = math.inf


TROUBLES = {
    "geocode-2": Trouble.HANGS_UP,
    "geocode-5": Trouble.MILDLY_SLOW,
    "rate-3": Trouble.VERY_SLOW,
    "rate-5": Trouble.HANGS_UP,
    "label-3": Trouble.MILDLY_SLOW,
    "label-5": Trouble.VERY_SLOW,
}


@dataclass(frozen=True)
class Provider:
    name: str
    median: float
    cost: int

    @property
    def declared_ms(self) -> int:
        return math.ceil(1000 * self.median * math.exp(NormalDist(0, JITTER).inv_cdf(DECLARED_QUANTILE)))


# For each step, its providers from the fastest to the cheapest.
STEPS = {
    name: [Provider(f"{name}-{rank}", median * slower, cost * dearer)
           for rank, (median, cost) in enumerate(TIERS, 1)]
    for name, (slower, dearer) in CLASSES.items()
}
PROVIDERS = [provider for providers in STEPS.values() for provider in providers]

Plan = tuple[Provider, ...]


def cost_of(plan: Plan) -> int:
    return sum(provider.cost for provider in plan)


def declared_ms_of(plan: Plan) -> int:
    return sum(provider.declared_ms for provider in plan)


PLANS: list[Plan] = sorted(itertools.product(*STEPS.values()),
                           key=lambda plan: (cost_of(plan), declared_ms_of(plan)))


def best_declared_plan(deadline_ms: int) -> Plan:
    return next(plan for plan in PLANS if declared_ms_of(plan) <= deadline_ms)


@dataclass(frozen=True)
class Request:
    number: int
    arrival: float
    deadline_ms: int
    times: dict[Provider, float]  # drawn in advance, so that every contender meets the same ones

    @property
    def deadline(self) -> float:
        return self.deadline_ms / 1000


class Scenario:
    def __init__(self, seed: int, seconds: float) -> None:
        self.seconds = seconds
        self.requests = list(self._draw(random.Random(seed)))

    def _draw(self, chance: random.Random) -> Iterator[Request]:
        arrival = 0.0
        for number in itertools.count():
            arrival += chance.expovariate(REQUESTS_PER_SECOND)
            if arrival >= self.seconds:
                return
            times = {each: each.median * chance.lognormvariate(0, JITTER) for each in PROVIDERS}
            yield Request(number, arrival, chance.randint(*chance.choice(DEADLINES_MS)), times)

    def phase_at(self, moment: float) -> str:
        return PHASES[min(int(len(PHASES) * moment / self.seconds), len(PHASES) - 1)]

    def trouble_at(self, provider: Provider, moment: float) -> Trouble:
        is_troubled = self.phase_at(moment) == "trouble"
        return TROUBLES.get(provider.name, Trouble.NONE) if is_troubled else Trouble.NONE

    def would_meet(self, request: Request, plan: Plan) -> bool:
        moment = request.arrival
        for provider in plan:
            moment += request.times[provider] * self.trouble_at(provider, moment).value
            if moment > request.arrival + request.deadline:
                return False
        return True

    def hindsight_cost(self, request: Request) -> int:
        """For one who knows every call's time and fate, and loses no time between them."""
        return next((cost_of(plan) for plan in PLANS if self.would_meet(request, plan)), 0)
