"""The sample rate, where a file states it or has a time for each sample."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Reals
from fso_combiner.base.errors import InputError
from fso_combiner.captures.source import CHUNK_SAMPLES
from fso_combiner.captures.stored import Stored, as_columns

_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "m": 1e-3, "": 1, "k": 1e3, "g": 1e9, "t": 1e12}
_RATE = re.compile(
    r"(?:core)?(?:fs|fsamp|fsample|samp(?:le|ling)?(?:rate|freq|frequency))(?:([kmgt]?)(?:hz|sa?s|sps))?"
)
_INTERVAL = re.compile(r"(?:[xt]inc|x?increment|dt|sampl(?:e|ing)(?:interval|period))(?:([fpnuµm]?)s)?")
_QUANTITY = re.compile(r"\+?(\d+(?:\.\d*|,\d+(?=e))?(?:e[-+]?\d+)?) ?(?:([fpnuµmkgt]?)(?:hz|s))?")
_TIME_UNIT = re.compile(r"(?:^|time|[ _(\[/])([fpnuµm]?)s(?:ec|econds?)?[)\]]?$")
_LEAST_HZ = 1000
_LONGEST_STEP_S = 1e-3


class Rate(NamedTuple):
    hz: float | None = None
    note: str = ""


def in_words(hz: float) -> str:
    prefix, unit = next((each for each in (("G", 1e9), ("M", 1e6), ("k", 1e3)) if hz >= each[1]), ("", 1))
    return f"{hz / unit:.9g} {prefix}S/s"


def is_rate(name: str) -> bool:
    return bool(_RATE.fullmatch(_key(name)) or _INTERVAL.fullmatch(_key(name)))


def stated_rate(facts: Mapping[str, str]) -> Rate:
    """From facts such as Fs = 5e10, XInc = 2e-11 and Sample Rate = 50 GSa/s."""
    rates = {}
    for name, text in facts.items():
        rate, interval = _RATE.fullmatch(_key(name)), _INTERVAL.fullmatch(_key(name))
        if (kind := rate or interval) and (quantity := _QUANTITY.match(text.lower())):
            prefix = quantity[2] or kind[1] or ""
            value = float(quantity[1].replace(",", ".")) * (1e6 if rate and prefix == "m" else _PREFIXES[prefix])
            if 0 < value < np.inf:
                # An interval is often stored in single precision.
                rates[name] = value if rate else _roundest(1 / value, 1e-7)
    if not rates:
        return Rate()
    name, hz = next(iter(rates.items()))
    if min(rates.values()) < _LEAST_HZ or not np.allclose(list(rates.values()), hz, rtol=1e-5):
        stated = ", ".join(f"{name} = {facts[name]}" for name in rates)
        return Rate(None, f"no sample rate follows from {stated}: set input.sample_rate_hz")
    return Rate(hz, f"{name} gives {in_words(hz)}")


def rate_of_times(name: str, unit: str, stored: Stored, gaps_allowed: bool) -> Rate:
    """Times with no unit are seconds only if their steps are too short to be a count."""
    times = as_columns(stored)
    count = times.shape[0]
    if count < 2:
        return Rate()

    def read(first: int, last: int) -> Reals:
        return times.read((slice(first, last), slice(None))).astype(np.float64).ravel()

    start, steps = read(0, 1)[0], np.diff(read(0, CHUNK_SAMPLES))
    step, usual = (read(count - 1, count)[0] - start) / (count - 1), np.sort(steps)[(len(steps) - 1) // 2]
    stated = _TIME_UNIT.search(unit) or _TIME_UNIT.search(name.lower())
    if not np.isfinite(step) or not steps.any() or not (stated or 0 < max(usual, step) < _LONGEST_STEP_S):
        return Rate()
    jump, odd_steps, error, is_coarse = None, 0, 0.0, False
    for first in range(0, count - 1, CHUNK_SAMPLES):
        piece = read(first, first + CHUNK_SAMPLES + 1)
        steps = np.diff(piece)
        odd = np.flatnonzero(np.abs(steps - usual) > usual / 2)
        jump = first + odd[0] + 1 if jump is None and len(odd) else jump
        odd_steps, is_coarse = odd_steps + len(odd), is_coarse or not steps.all()
        error = max(error, np.abs(piece - start - step * (first + np.arange(len(piece)))).max())
    # Times that are printed with too few digits repeat, or step unevenly all along.
    is_rounded = step > 0 and (is_coarse or (odd_steps > max(count // 100, 2) and error < 2 * step))
    if jump is not None and not is_rounded:
        if not gaps_allowed:
            raise InputError(
                f"{name} jumps at sample {jump:,}, so it is not one stretch of samples: "
                "save one segment, or join them with --valid none"
            )
        step, error = usual, 0.0
    if step <= 0:
        return Rate()
    hz = _roundest(1 / (step * _PREFIXES[stated[1] if stated else ""]), max(2 * error / (step * count), 1e-9))
    return Rate(hz, f"{name} gives {in_words(hz)}")


def agreed(stated: Rate, of_times: Rate) -> Rate:
    """A stated rate has more digits, but a file that was thinned out may still state the old one."""
    if stated.hz and of_times.hz and abs(stated.hz / of_times.hz - 1) > 0.01:
        return Rate(of_times.hz, f"{of_times.note}, though {stated.note}")
    return stated if stated.hz or not of_times.hz else of_times


def _key(name: str) -> str:
    return re.sub("[^a-zµ]", "", re.sub(r"^[^(\[]*/|^.*\d[)}]/", "", name).lower())


def _roundest(value: float, tolerance: float) -> float:
    """The number with the fewest digits within this share of the value."""
    roundings = (float(f"{value:.{digits}e}") for digits in range(17))
    return next(each for each in roundings if abs(each - value) <= tolerance * value)
