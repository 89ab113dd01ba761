"""Lining a capture's output up with the symbols that were sent: delay, timing, carrier offset and repetition."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, signal

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link.transmitter import filter_centred, rail_levels
from fso_combiner.receiver.snr import Rows, fewest_symbols, measure_snr, power

_WINDOW_SYMBOLS = 8192
_WINDOW_PLACES = (0.5, 0.9, 0.2, 0.05, 0.0)
_LEAST_SIGNIFICANCE = 30.0
"""A correlation's power over that of chance, which passes this at one lag in 10^13."""
_LEAST_OVERHANG = 256
_TIMINGS = np.arange(-8, 9) / 8
_INTERPOLATOR_REACH = 12


@dataclass(frozen=True)
class Retimed:
    """Rows from a given one on, read a fraction of a sample later, and conjugated if I and Q were swapped."""

    rows: Rows
    first: int
    count: int
    fraction: float = 0.0
    conjugate: bool = False

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, wanted: slice) -> Complexes:
        start, stop = (self.first + index for index in wanted.indices(self.count)[:2])
        before = min(start, _INTERPOLATOR_REACH)
        values = self.rows[start - before : stop + _INTERPOLATOR_REACH]
        if self.fraction:
            offsets = np.arange(-_INTERPOLATOR_REACH, _INTERPOLATOR_REACH + 1) + self.fraction
            values = filter_centred(
                values, np.sinc(offsets) * np.cos(np.pi * offsets / (2 * _INTERPOLATOR_REACH + 2)) ** 2
            )
        values = values[before : before + stop - start]
        return values.conj() if self.conjugate else values


@dataclass(frozen=True)
class Repeated:
    """A pattern from a given symbol on, repeated as often as needed."""

    pattern: Complexes
    first: int
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, wanted: slice) -> Complexes:
        return np.take(self.pattern, self.first + np.arange(*wanted.indices(self.count)), axis=0, mode="wrap")


@dataclass(frozen=True)
class Alignment:
    output: Retimed
    symbols: Repeated
    link: LinkConfig
    """With the carrier offset that was found."""

    @property
    def delay_samples(self) -> float:
        """The capture's sample at which symbol 0 is centred. It is negative if the capture began later."""
        return self.output.first + self.output.fraction - SAMPLES_PER_SYMBOL * self.symbols.first

    def applied_to(self, output: Rows) -> Retimed:
        return replace(self.output, rows=output)


def on_our_grid(symbols: Complexes, modulation: str) -> Complexes:
    """The symbols scaled, and turned if they lay on the axes, to the constellation that the meter counts bits on."""
    start, levels = symbols[: 8 * _WINDOW_SYMBOLS], rail_levels(modulation)
    scale = np.sqrt(2 / max(power(start).mean(), np.finfo(float).tiny))
    for factor in (scale, scale * np.exp(0.25j * np.pi)):
        if np.abs((start * factor).view(np.float64)[..., None] - levels).min(axis=-1).max() < 0.15:
            return np.asarray(symbols * factor)
    raise InputError(f"the transmitted symbols are not {modulation}: set link.modulation to what they are")


def align(output: Rows, symbols: Complexes, link: LinkConfig) -> Alignment | None:
    """None if the symbols are nowhere in the output."""
    total = len(output) // SAMPLES_PER_SYMBOL - 1
    if total < fewest_symbols(link):
        return None
    window = min(_WINDOW_SYMBOLS, total)
    for place in _WINDOW_PLACES:
        start = int(place * (total - window))
        significance, parity, lag, conjugate = _strongest_lag(output, symbols, start, window)
        if significance > _LEAST_SIGNIFICANCE:
            break
    else:
        return None

    def stretch(first: int, last: int) -> Alignment:
        rows = Retimed(output, SAMPLES_PER_SYMBOL * first + parity, SAMPLES_PER_SYMBOL * (last - first), 0.0, conjugate)
        return Alignment(rows, Repeated(symbols, (first + lag) % len(symbols), last - first), link)

    def holds(first: int, last: int) -> bool:
        return last - first >= _LEAST_OVERHANG and _offset(stretch(first, last))[1] > _LEAST_SIGNIFICANCE

    # Of the copies of the pattern that the window touches, one is there for certain. The others are, if it repeats.
    length = len(symbols)
    copies = range(start - (start + lag) % length, start + window, length)
    spans = [(max(first, start), min(first + length, start + window), first) for first in copies]
    _, _, first = max(spans, key=lambda span: _offset(stretch(span[0], span[1]))[1])
    first, last = max(first, 0), min(first + length, total)
    if length < _LEAST_OVERHANG or holds(last, min(last + window, total)) or holds(max(first - window, 0), first):
        first, last = 0, total
    if last - first < fewest_symbols(link):
        return None

    probe = stretch(max(last - window, first), last)
    found = replace(link, frequency_offset_hz=_offset(probe)[0] * link.symbol_rate_hz)
    fraction = max(_TIMINGS, key=lambda f: measure_snr(replace(probe.output, fraction=f), probe.symbols, found).snr_db)
    whole = stretch(first, last)
    return Alignment(replace(whole.output, fraction=float(fraction)), whole.symbols, found)


def _strongest_lag(output: Rows, symbols: Complexes, start: int, window: int) -> tuple[float, int, int, bool]:
    """Correlate the changes from symbol to symbol, which no carrier offset disturbs.

    Summing the two polarisations' changes makes their order and any rotation of them immaterial.
    """

    def changes(rows: Complexes) -> Complexes:
        return np.asarray(np.sum(rows[1:] * rows[:-1].conj(), axis=1), np.complex64)

    piece, results = 16 * _WINDOW_SYMBOLS, []
    for first in range(0, len(symbols), piece):
        sent = changes(Repeated(symbols, first, min(piece, len(symbols) - first) + window - 1)[:])
        for parity in range(SAMPLES_PER_SYMBOL):
            seen = changes(output[SAMPLES_PER_SYMBOL * start + parity : SAMPLES_PER_SYMBOL * (start + window)][::2])
            seen -= seen.mean()
            chance = max(float(power(seen).sum() * power(sent).mean()), np.finfo(float).tiny)
            for conjugate in (False, True):
                strength = power(signal.correlate(sent, seen.conj() if conjugate else seen, "valid", "fft"))
                lag = (first + int(strength.argmax()) - start) % len(symbols)
                results.append((float(strength.max()) / chance, parity, lag, conjugate))
    return max(results)


def _offset(stretch: Alignment) -> tuple[float, float]:
    """The carrier offset in cycles per symbol, and how far its line stands above chance."""
    seen, sent = stretch.output[:][::SAMPLES_PER_SYMBOL], stretch.symbols[:]
    products = (seen[:, :, None] * sent[:, None, :].conj()).reshape(len(seen), 4)
    spectrum = power(fft.fft(products, 4 * len(seen), axis=0)).max(axis=1)
    chance = max(float(power(products).sum(axis=0).mean()), np.finfo(float).tiny)
    return float(fft.fftfreq(len(spectrum))[spectrum.argmax()]), float(spectrum.max()) / chance
