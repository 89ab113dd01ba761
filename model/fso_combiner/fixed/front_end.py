"""The front end: fso_correct.v, fso_delay_line.v and fso_interpolate.v. No loop runs through it, so it goes first."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.quantize import Quantizer, round_code
from fso_combiner.fixed.views import borrowed


class FrontEnd(NamedTuple):
    lanes: int
    rails: int
    """Those that the receivers have."""
    corrected: Quantizer
    retimed: Quantizer
    dc: Codes
    correction: Codes
    whole_delay: Codes
    taps: Codes


class Lines(NamedTuple):
    """Each is [aperture, sample, rail]."""

    memory: Codes
    last_read: Codes
    tail: Codes


@jit
def run_front_end(f: FrontEnd, lines: Lines, first_beat: int, adc: Codes) -> tuple[Codes, Codes, Codes]:
    """The corrected and the retimed samples, shaped as `adc` is, and the saturations of each as [beat, 2]."""
    results = np.zeros_like(adc), np.zeros_like(adc), np.zeros((len(adc) // f.lanes, 2), np.int64)
    scratch = np.empty((f.taps.shape[1] - 1 + len(adc) + 2 * f.lanes, 4), np.int16)
    _run(borrowed(f), borrowed(lines), first_beat, borrowed(adc), borrowed(results), scratch)
    return results


@jit
def _run(
    f: FrontEnd, lines: Lines, first_beat: int, adc: Codes, results: tuple[Codes, Codes, Codes], scratch: Codes
) -> None:
    (samples, apertures, _), (corrected, retimed, saturated) = adc.shape, results
    lanes, taps, last_row = f.lanes, f.taps.shape[1], lines.memory.shape[1] - 1
    both, delayed = scratch[: 2 * lanes], scratch[2 * lanes :]
    for n in range(apertures):
        memory, across = lines.memory[n], f.whole_delay[n] & (lanes - 1)
        _copy(lines.tail[n], 0, delayed, 0, taps - 1)
        _copy(lines.last_read[n], 0, both, lanes, lanes)
        for beat in range(samples // lanes):
            first, now = beat * lanes, (first_beat + beat) * lanes
            for lane in range(lanes):
                for rail in range(0, f.rails, 2):
                    k, entry = first + lane, rail // 2 * 3
                    i, q = adc[k, n, rail] - f.dc[n, rail], adc[k, n, rail + 1] - f.dc[n, rail + 1]
                    exact = f.correction[n, entry] * i, f.correction[n, entry + 1] * i + f.correction[n, entry + 2] * q
                    for part in range(2):
                        code = _limited(exact[part], f.corrected, saturated, beat, 0)
                        memory[(now + lane) & last_row, rail + part] = corrected[k, n, rail + part] = code
            _copy(both, lanes, both, 0, lanes)
            _copy(memory, (now - f.whole_delay[n] + across) & last_row, both, lanes, lanes)
            _copy(both, lanes - across, delayed, taps - 1 + first, lanes)
            for k in range(first, first + lanes):
                for rail in range(f.rails):
                    total = 0
                    for tap in range(taps):
                        total += f.taps[n, tap] * delayed[taps - 1 + k - tap, rail]
                    retimed[k, n, rail] = _limited(total, f.retimed, saturated, beat, 1)
        _copy(delayed, samples, lines.tail[n], 0, taps - 1)
        _copy(both, lanes, lines.last_read[n], 0, lanes)


@jit
def _copy(source: Codes, first: int, target: Codes, to: int, rows: int) -> None:
    for row in range(rows):
        for rail in range(4):
            target[to + row, rail] = source[first + row, rail]


@jit
def _limited(exact: int, rule: Quantizer, saturated: Codes, beat: int, column: int) -> int:
    rounded: int = round_code(exact, rule)
    limited = min(max(rounded, rule.lowest), rule.highest)
    if limited != rounded:
        saturated[beat, column] += 1
    return limited
