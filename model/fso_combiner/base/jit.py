"""Numba compilation with a disk cache that cannot go stale."""

import hashlib
import inspect
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def source_digest(folder: Path) -> str:
    """A short hash of the Python files in and under a folder."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def jit(function: Function) -> Function:
    """Compile a function that calls compiled functions of its own folder only.

    Numba misses an edit to a callee in another file and would keep giving the old bits, so the cache entry is
    named after the whole folder's source.
    """
    function.__qualname__ += "_" + source_digest(Path(inspect.getfile(function)).parent)
    return cast(
        Function,
        numba.njit(cache=True, nogil=True, error_model="numpy", forceinline=True, no_cfunc_wrapper=True)(function),
    )


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause of a first run."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("fso_combiner.fixed.core"):
            self.given = True
            logging.getLogger("fso_combiner").info("compiling the fixed-point model: this takes a minute, once")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
