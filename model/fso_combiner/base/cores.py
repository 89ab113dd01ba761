"""Using more than one core. Threads are enough, because the compiled loops and NumPy release the interpreter."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_THREADS = 4
"""Three models then share two cores evenly. More threads would mostly wait for the interpreter."""


def core_count() -> int:
    """The cores that this process may use."""
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def side_by_side(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The function of each item, in the items' order."""
    return list(as_they_come(function, items))


def as_they_come(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """The same results one by one, so that they need not all be in memory.

    The calling thread takes the items, and is never more than a few ahead, so they may be large pieces of a file.
    Only the main thread starts others. So a study's workers stay within its `--jobs`.
    """
    if core_count() == 1 or threading.current_thread() is not threading.main_thread():
        yield from map(function, items)
        return
    futures: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        for item in items:
            if len(futures) == _THREADS:
                yield futures.popleft().result()
            futures.append(pool.submit(function, item))
        while futures:
            yield futures.popleft().result()
