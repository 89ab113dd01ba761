"""Using more than one core. Threads are enough, because the compiled loops and NumPy release the interpreter."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_THREADS = 4
"""More would mostly wait for the interpreter."""
_ITEMS_AHEAD = 2


def core_count() -> int:
    """The cores that this process may use."""
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def side_by_side(function: Callable[[Item], Result], items: Iterable[Item], threads: int = 0) -> list[Result]:
    """The function of each item, in the items' order.

    By default there is a thread for each core. Three long items share two cores better with three `threads`.
    """
    return list(as_they_come(function, items, threads))


def as_they_come(function: Callable[[Item], Result], items: Iterable[Item], threads: int = 0) -> Iterator[Result]:
    """The same results one by one, so that they need not all be in memory.

    The calling thread takes the items, and is never more than a few ahead, so they may be large pieces of a file.
    Only the main thread starts others. So a study's workers stay within its `--jobs`.
    """
    if not _may_start_threads():
        yield from map(function, items)
        return
    futures: deque[Future[Result]] = deque()
    threads = threads or min(core_count(), _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            if len(futures) == threads + _ITEMS_AHEAD:
                yield futures.popleft().result()
            futures.append(pool.submit(function, item))
        while futures:
            yield futures.popleft().result()


def give_to_all(takers: Sequence[Callable[[Item], object]], items: Iterable[Item]) -> None:
    """Give every item to every taker, in order. Each taker has a thread, and may be a few items ahead of another."""
    if not _may_start_threads():
        for item in items:
            for taker in takers:
                taker(item)
        return
    with ExitStack() as stack:
        threads = [stack.enter_context(ThreadPoolExecutor(1)) for _ in takers]
        waiting: deque[Future[object]] = deque()
        for item in items:
            waiting.extend(thread.submit(taker, item) for thread, taker in zip(threads, takers, strict=True))
            while len(waiting) > _ITEMS_AHEAD * len(takers):
                waiting.popleft().result()
        for future in waiting:
            future.result()


def _may_start_threads() -> bool:
    return core_count() > 1 and threading.current_thread() is threading.main_thread()
