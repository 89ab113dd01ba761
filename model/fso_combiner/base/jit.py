"""Numba compilation with a disk cache that cannot go stale."""

import hashlib
import inspect
import logging
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from fso_combiner.base.errors import InputError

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
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, but the models run only as compiled code: unset it")
    function.__qualname__ += "_" + source_digest(Path(inspect.getfile(function)).parent)
    compiled = partial(numba.njit, function, nogil=True, error_model="numpy", forceinline=True, no_cfunc_wrapper=True)
    try:
        return cast(Function, compiled(cache=True))
    except RuntimeError:
        _say_there_is_no_cache()
        return cast(Function, compiled())


@cache
def _say_there_is_no_cache() -> None:
    logging.getLogger(__name__).info(
        "no cache folder can be written, so each run compiles the models again: set NUMBA_CACHE_DIR to keep them"
    )
