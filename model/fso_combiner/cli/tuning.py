"""Settings for a process that only runs one command. A program that imports the package gets none of them."""

import atexit
import ctypes
import gc
import importlib.util
import os
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 300_000
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8
"""Options of glibc's `mallopt`."""
_MOST_SPARE_BYTES = 1 << 30
_UNUSED_PARTS_OF_NUMPY = ("f2py", "testing")


def tune_process() -> None:
    """NumPy must not be loaded yet."""
    # Our matrices are small, and idle BLAS threads spin on the cores that our own threads need.
    if "OMP_NUM_THREADS" not in os.environ:
        for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
            os.environ.setdefault(name, "1")
    # The libraries' many objects live to the end. Python would search them for garbage often, and again at exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    _reuse_freed_memory()


def _reuse_freed_memory() -> None:
    """glibc would give each large array fresh pages, which the system must clear. One heap for all reuses them."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_MAX, 0)
        mallopt(_M_TRIM_THRESHOLD, _MOST_SPARE_BYTES)


def load_numpy_lazily() -> None:
    """SciPy copies every name of NumPy, which would load its Fortran parser too. Now that waits until it is used."""
    numpy = importlib.import_module("numpy")
    for part in _UNUSED_PARTS_OF_NUMPY:
        name = f"numpy.{part}"
        if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, part, module)
