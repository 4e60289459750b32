"""The interop tests' helpers, for trials that check what those tests do, at a larger size."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from .launch import ROOT, scratch_folder

sys.path.append(str(ROOT / "tests"))

# Tests have no annotations, so the type checker must not follow these imports.
postgres: Any = importlib.import_module("interop.support.postgres")
program: Any = importlib.import_module("interop.support.program")
soap: Any = importlib.import_module("interop.support.soap")


@contextmanager
def empty_store(kind: str) -> Iterator[Any]:
    """`kind` is sqlite or postgresql."""
    if kind == "sqlite":
        with scratch_folder() as folder:
            yield postgres.SqliteStore(folder)
    else:
        with closing(postgres.Postgres()) as server:
            yield server.new_store()
