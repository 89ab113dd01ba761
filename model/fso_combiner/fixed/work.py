"""Scratch memory for the blocks.

A batch is a few hundred values a signal. At that size, allocating results and counting references to them would
take longer than the arithmetic, so blocks cut their results from two pools that the loop reuses.
"""

from typing import NamedTuple

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.views import flat, shaped


class Work(NamedTuple):
    codes: Codes
    """int32, for signals."""
    words: Codes
    """For exact intermediate results: int32 if they all fit, which is twice as fast, and otherwise int64."""
    used: Codes
    """Of each pool."""
    counts: Codes
    """Saturations, by each quantiser's counter."""


@jit
def _take(pool: Codes, used: Codes, which: int, shape: tuple[int, ...]) -> Codes:
    size = 1
    for length in shape:
        size *= length
    start = used[which]
    used[which] = start + (size + 7 & -8)
    if start + size > len(pool):
        raise MemoryError("the fixed model's scratch pool is too small")
    view: Codes = shaped(pool[start:], shape)
    return view


@jit
def new_codes(work: Work, shape: tuple[int, ...]) -> Codes:
    return _take(work.codes, work.used, 0, shape)


@jit
def new_words(work: Work, shape: tuple[int, ...]) -> Codes:
    return _take(work.words, work.used, 1, shape)


@jit
def filled(array: Codes, value: int) -> Codes:
    values = flat(array)
    for i in range(len(values)):
        values[i] = value
    return array
