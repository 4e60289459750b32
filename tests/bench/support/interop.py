"""The interop tests' helpers, for trials that check what those tests do, at a larger size."""

import importlib
import sys
from typing import Any

from .launch import ROOT

sys.path.append(str(ROOT / "tests"))

# Tests have no annotations, so the type checker must not follow these imports.
postgres: Any = importlib.import_module("interop.support.postgres")
program: Any = importlib.import_module("interop.support.program")
soap: Any = importlib.import_module("interop.support.soap")
