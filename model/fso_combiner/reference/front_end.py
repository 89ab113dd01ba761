"""The front end, which corrects one aperture's receiver ahead of the loop."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.reference.arithmetic import Arithmetic
from fso_combiner.reference.numbers import Complex, Fixed, codes, from_codes, integers, parts, sides, spread, total


def correct(a: Arithmetic, adc: Fixed, dc: Fixed, correction: Fixed) -> Fixed:
    """Remove the offsets, then apply a triangular matrix to each I and Q. `correction` has its three entries twice.

    Verilog: fso_correct.v. Bench: test_front_end.py. Manual: blocks.md#correct.
    """
    x, y = sides(adc - spread(dc, -2))
    entries = parts(spread(correction, -2))
    x, y = (
        Complex(i_per_i * side.re, q_per_i * side.re + q_per_q * side.im)
        for side, (i_per_i, q_per_i, q_per_q) in ((x, entries[:3]), (y, entries[3:]))
    )
    return a.field(x, y.times(integers([a.shape.inputs == 2], adc)), "corrected")


def interpolate(a: Arithmetic, window: Fixed, fraction: Codes) -> Fixed:
    """Delay by taps / 2 − 1 samples and a fraction. `window` is [..., lane, rail, tap], the newest sample first.

    Verilog: fso_interpolate.v. Bench: test_front_end.py. Manual: blocks.md#interpolate.
    """
    taps = from_codes(a.design.tap_table[fraction][..., None, None, :], a.formats["tap"], type(window))
    return a.quantize(total(window * taps, -1), "retimed")


class DelayLine:
    """Delay by whole samples: first by whole beats in a memory, then across the lanes. It only moves codes.

    Verilog: fso_delay_line.v. Bench: test_front_end.py. Manual: blocks.md#delay_line.
    """

    def __init__(self, a: Arithmetic, apertures: int) -> None:
        self._format, self._lanes, self._taps = a.formats["corrected"], a.shape.lanes, a.shape.taps
        self._memory = np.zeros(((1 << a.shape.delay_bits) // self._lanes, apertures, self._lanes, 4), np.int64)
        self._last_read = self._memory[0].copy()
        self._tail = np.zeros((apertures, self._taps - 1, 4), np.int64)
        self._beat = 0

    def delay(self, corrected: Fixed, samples: Codes) -> Fixed:
        """One beat in, [1, aperture, lane, rail], and the delayed one out."""
        beats, lanes = np.divmod(samples, self._lanes)
        apertures = np.arange(len(samples))
        self._memory[self._beat % len(self._memory)] = codes(corrected)[0]
        read = self._memory[(self._beat - beats) % len(self._memory), apertures]
        both = np.concatenate([self._last_read, read], axis=1)
        self._last_read, self._beat = read, self._beat + 1
        delayed = both[apertures[:, None], self._lanes + np.arange(self._lanes) - lanes[:, None]]
        return from_codes(delayed[None], self._format, type(corrected))

    def window(self, delayed: Fixed) -> Fixed:
        """Each sample of a beat with those before it, for `interpolate`."""
        recent = np.concatenate([self._tail, codes(delayed)[0]], axis=1)
        self._tail = recent[:, self._lanes :]
        window = np.lib.stride_tricks.sliding_window_view(recent, self._taps, axis=1)[..., ::-1]
        return from_codes(window[None], self._format, type(delayed))
