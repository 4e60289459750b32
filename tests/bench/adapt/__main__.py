"""Runs the adaptation benchmark, and prints a Markdown table."""

import argparse
import gc
import shlex
import sys
from collections.abc import Sequence

from support.launch import LaunchError

from .contenders import BestPlan, Contender, Qcws, RoundRobin
from .scenario import PHASES, Scenario, cost_of
from .timing import stolen_seconds
from .trial import CheckFailed, Result, run_trial

FULL_SECONDS = 24
QUICK_SECONDS = 2
COLUMNS = ("contender", "seed", "on time", "cost ÷ hindsight", *PHASES, "worst lag", "stolen")


def on_time(results: Sequence[Result]) -> str:
    return f"{sum(result.is_on_time for result in results) / len(results):.2%}"


def cost_ratio(results: Sequence[Result]) -> str:
    paid = sum(cost_of(result.calls) for result in results)
    return f"{paid / sum(result.hindsight_cost for result in results):.3f}"


def figures(scenario: Scenario, results: Sequence[Result]) -> list[str]:
    phases = [[each for each in results if scenario.phase_at(each.request.arrival) == phase]
              for phase in PHASES]
    lag = max(result.reply.sent - result.request.arrival for result in results)
    return [on_time(results), cost_ratio(results),
            *(f"{on_time(part)} at {cost_ratio(part)}" for part in phases), f"{1000 * lag:.0f} ms"]


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="adapt", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short run, to check the answers only")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], metavar="N")
    parser.add_argument("--only", choices=("qcws", "round-robin", "best-plan"), help="run one contender")
    parser.add_argument("--serve-flags", type=shlex.split, default=[], metavar="FLAGS",
                        help="for `qcws serve`, as in --serve-flags='--recent-calls 40'")
    arguments = parser.parse_args()
    contenders: dict[str, Contender] = {
        "qcws": Qcws(arguments.serve_flags), "round-robin": RoundRobin(), "best-plan": BestPlan()}

    gc.disable()  # a collection would stall the client and every provider at once
    print_row(*COLUMNS)
    print_row("---", *["---:"] * (len(COLUMNS) - 1))
    for seed in arguments.seeds:
        scenario = Scenario(seed, QUICK_SECONDS if arguments.quick else FULL_SECONDS)
        for name, contender in contenders.items():
            if arguments.only in (None, name):
                stolen_before = stolen_seconds()
                results = run_trial(scenario, contender)
                stolen = stolen_seconds() - stolen_before
                print_row(contender.title, str(seed), *figures(scenario, results), f"{stolen:.1f} s")
                gc.collect()


if __name__ == "__main__":
    try:
        main()
    except (CheckFailed, LaunchError) as error:
        sys.exit(f"adapt: {error}")
