"""Numba compilation, with a disk cache that is rebuilt when it is out of date or damaged."""

import hashlib
import inspect
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import serialize
from numba.core.runtime import rtsys

from fso_combiner.base.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
_NO_CACHE = "no cache folder can be written, so each run compiles the models again: set NUMBA_CACHE_DIR to keep them"


@cache
def source_digest(*folders: Path) -> str:
    """A short hash of the Python files in and under the folders."""
    digest = hashlib.sha256()
    for path in sorted(path for folder in folders for path in folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def jit(function: Function) -> Function:
    """Compile a function that calls compiled functions of its own folder and of this one only.

    Numba does not notice an edit to a called function in another file, and would keep giving the old bits. So the
    cache entry is named after a hash of both folders' source.
    """
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, but the models run only as compiled code: unset it")
    function.__qualname__ += "_" + source_digest(Path(inspect.getfile(function)).parent, Path(__file__).parent)
    compiled = partial(numba.njit, function, nogil=True, error_model="numpy", forceinline=True, no_cfunc_wrapper=True)
    try:
        dispatcher = compiled(cache=True)
    except RuntimeError:
        _say_once(_NO_CACHE)
        return cast(Function, compiled())
    # Numba has no public way to check what it loads from its cache.
    dispatcher._cache._cache_file = _CheckedCacheFiles(dispatcher._cache._cache_file)
    dispatcher._cache.load_overload = partial(_load_without_compiler, dispatcher._cache)
    return cast(Function, dispatcher)


def _load_without_compiler(function_cache: Any, signature: object, context: object) -> object:
    """Numba first sets up its whole compiler, which is slow. Compiled code needs only the memory allocator."""
    rtsys.initialize(context)
    return function_cache._load_overload(signature, context)


def inner(function: Function, inlined: bool = True) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It compiles sooner than with `jit`, and does not count references to its arrays, which is slow in a short function.
    """
    options = dict(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=inlined, _nrt=False)
    return cast(Function, numba.njit(function, error_model="numpy", **options))


def outlined(function: Function) -> Function:
    """The same, for one that is too large to be copied into each caller."""
    return inner(function, inlined=False)


def is_missing_from_cache(function: Any) -> bool:
    """Whether a `jit` function has a cache on disk, and nothing in it yet."""
    files = getattr(function._cache, "_cache_file", None)
    return files is not None and files.is_empty()


def announce_compiling() -> None:
    """Explain the pause of a first run."""
    _say_once("compiling the models, once: this takes 20 to 50 seconds on two cores, and about twice as long on one")


def wait_before_loading(function: Any, wait: Callable[[], object]) -> None:
    """Another process is filling the cache of this `jit` function. `wait` returns when that process has ended."""
    function._cache._cache_file.wait = wait


class _CheckedCacheFiles:
    """Numba's cache files of one function, with a checksum on each entry.

    Numba alone fails for ever on a truncated file, and runs damaged machine code without noticing.
    """

    def __init__(self, files: Any) -> None:
        self._files = files
        self.wait: Callable[[], object] = lambda: None

    def is_empty(self) -> bool:
        """An index from another version of Numba or of the source file counts as empty."""
        with suppress(Exception):
            return not self._files._load_index()
        return True

    def load(self, key: object) -> object:
        """The compiled code, or None if the function must be compiled."""
        self.wait()
        # Unpickling damaged bytes can raise any exception.
        with suppress(Exception):
            entry = self._files.load(key)
            if entry is None:
                return None
            checksum, payload = entry
            if checksum == hashlib.sha256(payload).digest():
                saved_key, code = pickle.loads(payload)
                if saved_key == key:
                    return code
        _say_once("the cache of compiled models is damaged, so they are compiled again")
        with suppress(OSError):
            self.flush()
        return None

    def save(self, key: object, code: object) -> None:
        payload = serialize.dumps((key, code))
        try:
            self._files.save(key, (hashlib.sha256(payload).digest(), payload))
        except Exception:
            # The disk is full, or a damaged index cannot be replaced. The code in memory still works.
            _say_once(_NO_CACHE)

    def flush(self) -> None:
        self._files.flush()


@cache
def _say_once(message: str) -> None:
    logging.getLogger(__name__).info(message)
