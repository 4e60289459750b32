"""One broker reads another's built-in registry. Fails on a wrong answer or a lost level, never on a time."""

import argparse
import sys

from broker.workload import WrongResult
from support import launch

from . import refresh


def main() -> None:
    parser = argparse.ArgumentParser(prog="discovery", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one small size, whose figures mean little")
    arguments = parser.parse_args()
    try:
        if arguments.quick:
            refresh.measure(600, quiet_seconds=0.2)
        else:
            small, large = (refresh.measure(bindings, quiet_seconds=2) for bindings in (10_000, 100_000))
            print(f"\nTen times the bindings took {large / small:.1f} times as long.")
    except (WrongResult, launch.LaunchError) as error:
        sys.exit(f"discovery: {error}")


main()
