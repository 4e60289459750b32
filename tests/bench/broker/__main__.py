"""Runs the named benchmarks, or all. Fails on a wrong answer or a lost record, and never on a figure."""

import argparse
import sys

from support import launch

from . import memory, throughput, workload

BENCHMARKS = {
    "forwarding": throughput.forwarding,
    "process": throughput.process,
    "postgresql": throughput.postgresql,
    "waiting": memory.waiting,
    "endurance": memory.endurance,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="broker", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="short runs, whose figures mean little")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark '{name}'")
    for name in arguments.names or BENCHMARKS:
        print(f"\n== {name}", flush=True)
        try:
            BENCHMARKS[name](arguments.quick)
        except (workload.WrongResult, launch.LaunchError) as error:
            sys.exit(f"{name}: {error}")


main()
