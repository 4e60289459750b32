"""The catalogs of the benchmark, and publishing one."""

import os
import subprocess
import time

from broker.workload import WrongResult
from support import launch

LEVELS_PER_PROVIDER = 4
BATCH = 2500  # providers in one call of `qcws publish`
STOCK = 'name="stock" tModel="uddi:example.org:stock"'
BULK = 'name="bulk" tModel="uddi:example.org:bulk"'


def broker_catalog(origin: str, registry_port: int | None = None) -> str:
    registry = f'<registry url="http://{launch.HOST}:{registry_port}/uddi/inquiry" refresh="1s"/>'
    return f"""<catalog>
      <class {STOCK}>
        <provider name="dear" endpoint="{origin}/stock/0"><level name="only" time="5s" cost="9"/></provider>
      </class>
      <class {BULK}/>
      {registry if registry_port else ""}
    </catalog>"""


def published_catalog(origin: str, bindings: int, newcomer: str) -> str:
    """Besides `bindings` levels of `bulk`, the cheapest `stock` provider, at the path `newcomer`."""
    def provider(number: int) -> str:
        levels = "".join(f'<level name="l{level}" time="{10 + number % 90 + 100 * level}ms" capacity="50" '
                         f'cost="{LEVELS_PER_PROVIDER - level}.{number % 97}" availability="0.999"/>'
                         for level in range(LEVELS_PER_PROVIDER))
        return f'<provider name="p{number}" endpoint="{origin}/stock/{number}">{levels}</provider>'

    return f"""<catalog>
      <class {BULK}>{"".join(map(provider, range(bindings // LEVELS_PER_PROVIDER)))}</class>
      <class {STOCK}>
        <provider name="cheap" endpoint="{origin}/{newcomer}/0"><level name="only" time="5s"/></provider>
      </class>
    </catalog>"""


def publish(catalog: str, registry_port: int) -> float:
    """Returns the seconds that `qcws publish` took."""
    with launch.scratch_folder() as folder:
        (folder / "market.xml").write_text(catalog, encoding="utf-8")
        start = time.monotonic()
        result = subprocess.run(
            [launch.QCWS, "publish", str(folder / "market.xml"), "--user", "bench", "--password-env",
             "PASSWORD", "--registry", f"http://{launch.HOST}:{registry_port}/uddi/inquiry",
             "--batch", str(BATCH)],
            env=os.environ | {"PASSWORD": "benchmark"}, capture_output=True, text=True)
        if result.returncode != 0:
            raise WrongResult(result.stderr)
        return time.monotonic() - start
