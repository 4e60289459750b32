"""Three brokers on one PostgreSQL, under load, while one is killed and PostgreSQL restarts.

Fails if a level is ever over its capacity, as its provider counts, or does not fill up again afterwards.
"""

import argparse
import asyncio
import sys

from . import trial


def main() -> None:
    parser = argparse.ArgumentParser(prog="cluster", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short broker-timeout, and short phases")
    arguments = parser.parse_args()
    size = trial.Size(timeout=2, calm=0.7, long_outage=False) if arguments.quick else trial.Size()
    if problems := asyncio.run(trial.run(size)):
        sys.exit("\n".join(f"cluster: {problem}" for problem in problems))


main()
