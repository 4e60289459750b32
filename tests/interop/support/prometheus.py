"""Prometheus's own checker."""

import shutil
import subprocess

from .program import PATIENCE, ROOT

PROMTOOL = shutil.which("promtool") or ROOT / "build" / "tools" / "usr" / "bin" / "promtool"


def promtool(*arguments, **options):
    result = subprocess.run([PROMTOOL, *arguments], capture_output=True, timeout=PATIENCE, **options)
    assert result.returncode == 0, (result.stdout + result.stderr).decode()
