"""Assessing an output that is too long to keep, piece by piece."""

import math

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.link import SAMPLES_PER_SYMBOL
from fso_combiner.meter.alignment import Alignment, align
from fso_combiner.meter.assess import Known, assess
from fso_combiner.meter.block_sums import BLOCK_SYMBOLS
from fso_combiner.meter.sums import Sums

WINDOW_BLOCKS = 4
WINDOW_SYMBOLS = WINDOW_BLOCKS * BLOCK_SYMBOLS
"""SNR against time has one reading for this many symbols."""
_PIECE_SYMBOLS = 32 * WINDOW_SYMBOLS


class WindowMeter:
    """Takes an output and its symbols in chunks of any length, and gives the meter's sums for each window.

    `known` is that of a short record of the same link. `reach_samples` is the furthest that a symbol may be from the
    output's row at which it was sent.
    """

    def __init__(self, known: Known, reach_samples: float) -> None:
        assert known.alignment
        self._known, self._timing = known, known.alignment
        reach_symbols = known.link.filter_span + reach_samples / SAMPLES_PER_SYMBOL
        self._margin = math.ceil(reach_symbols / BLOCK_SYMBOLS) * BLOCK_SYMBOLS
        self._output: Complexes = np.zeros((0, 2), np.complex128)
        self._sent: Complexes = np.zeros((0, 2), np.complex128)
        self._lead = 0
        """Symbols at the start of the buffers that were measured already."""
        self._windows: list[Sums] = []

    def add(self, output: Complexes, symbols: Complexes) -> None:
        self._output, self._sent = np.concatenate([self._output, output]), np.concatenate([self._sent, symbols])
        while self._waiting() >= _PIECE_SYMBOLS + self._margin:
            self._measure(_PIECE_SYMBOLS)

    def finish(self) -> Sums:
        """An entry for each window. The last symbols are left out, as the end of their pulses may be missing."""
        if (count := (self._waiting() - self._margin) // WINDOW_SYMBOLS * WINDOW_SYMBOLS) > 0:
            self._measure(count)
        return Sums.joined(self._windows)

    def _waiting(self) -> int:
        return min(len(self._sent), len(self._output) // SAMPLES_PER_SYMBOL) - self._lead

    def _measure(self, count: int) -> None:
        end = self._lead + count + self._margin
        output, sent = self._output[: SAMPLES_PER_SYMBOL * end], self._sent[:end]
        # The loop may move to another aperture's timing. In a fade, where nothing is found, the last timing stays.
        if not self._known.apertures_agree and (found := align(output, sent, self._known.link)):
            self._timing, timing = found.without_output(), found.from_first_symbol(sent)
        else:
            last = self._timing
            timing = Alignment.steady(len(output), sent, last.link, last.delay_samples, 0, last.output.conjugate)
        measured = assess(output, Known(timing.link, sent, None, timing, True)).aided
        assert measured
        first = self._lead // BLOCK_SYMBOLS
        self._windows.append(measured.sums.part(first, first + count // BLOCK_SYMBOLS).grouped(WINDOW_BLOCKS))
        done = self._lead + count - self._margin
        self._output, self._sent = self._output[SAMPLES_PER_SYMBOL * done :], self._sent[done:]
        self._lead = self._margin
