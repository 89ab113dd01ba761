"""Lining a capture's output up with the symbols that were sent: delay, clock, carrier offset and repetition."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.cores import side_by_side
from fso_combiner.base.rows import Rows
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.meter.clock import STRETCH_SYMBOLS, Track, follow
from fso_combiner.meter.retiming import Repeated, Retimed, on_clock
from fso_combiner.meter.snr import BLOCK_SYMBOLS, fewest_symbols
from fso_combiner.meter.sums import energy, power, total_product

_WINDOW_SYMBOLS = 8192
_WINDOW_PLACES = (0.5, 0.9, 0.2, 0.7, 0.35, 1.0, 0.05, 0.0)
_LEAST_SIGNIFICANCE = 30.0
"""The least ratio of a correlation's power to its mean for noise. Noise exceeds this at one lag in 10^13."""
_LEAST_REPEATED_SHARE = 0.25
_NO_ROWS = np.zeros((0, 2), np.complex128)


@dataclass(frozen=True)
class Alignment:
    """An output and its symbols, cut and retimed so that symbol k is centred on row 2k."""

    output: Retimed
    symbols: Rows
    link: LinkConfig
    """The link's settings, with the carrier offset that was found."""
    delay_samples: float = 0.0
    """The capture's sample at which symbol 0 is centred. It is negative if the capture began later."""
    clock_error_ppm: float = 0.0
    """How fast the sample clock runs, on average."""

    @classmethod
    def steady(
        cls, rows: int, symbols: Rows, link: LinkConfig, delay: float = 0, ppm: float = 0, conjugate: bool = False
    ) -> "Alignment":
        """The alignment of outputs with this many `rows`, when their timing is known and does not drift."""
        return cls(on_clock(_NO_ROWS, delay, 1e-6 * ppm, rows, conjugate), symbols, link, delay, ppm)

    def applied_to(self, output: Rows) -> "Alignment":
        """The same timing for another output."""
        return replace(self, output=replace(self.output, rows=output))

    def from_first_symbol(self, symbols: Rows) -> "Alignment":
        """A timing that `align` found, stretched over all of these symbols, even where it lacked their rows."""
        assert isinstance(self.symbols, Repeated)
        assert self.output.wander
        skipped, (rows, lateness) = SAMPLES_PER_SYMBOL * self.symbols.first, self.output.wander
        first, count = self.output.first - skipped, SAMPLES_PER_SYMBOL * len(symbols)
        output = replace(self.output, first=first, count=count, wander=(rows + skipped, lateness))
        return replace(self, output=output, symbols=symbols)

    def without_output(self) -> "Alignment":
        return self.applied_to(_NO_ROWS)


def align(output: Rows, symbols: Rows, link: LinkConfig) -> Alignment | None:
    """Search an output for the symbols, and follow its clock. None if they are nowhere in it."""
    total = len(output) // SAMPLES_PER_SYMBOL - 1
    if total < fewest_symbols(link):
        return None
    window = min(_WINDOW_SYMBOLS, total)
    for start in dict.fromkeys(int(place * (total - window)) for place in _WINDOW_PLACES):
        significance, parity, lag, conjugate = _strongest_lag(output, symbols, start, window, link)
        if significance > _LEAST_SIGNIFICANCE:
            break
    else:
        return None

    def stretch(first: int, last: int, track: Track | None = None) -> Alignment:
        span = SAMPLES_PER_SYMBOL * first + parity, SAMPLES_PER_SYMBOL * (last - first)
        rows = Retimed(output, *span, 0.0, conjugate, track.wander(first, last) if track else None)
        return Alignment(rows, Repeated(symbols, (first + lag) % len(symbols), last - first), link)

    def with_offset(probe: Alignment) -> LinkConfig:
        return replace(link, frequency_offset_hz=_offset(probe)[0] * link.symbol_rate_hz)

    # The window may span several copies of the pattern. The copy that correlates best is certainly in the capture.
    # The other copies are there only if the transmitter repeats the pattern.
    length = len(symbols)
    copies = range(start - (start + lag) % length, start + window, length)
    spans = [(max(first, start), min(first + length, start + window), first) for first in copies]
    begin, end, first = max(spans, key=lambda span: _offset(stretch(*span[:2]))[1]) if spans[1:] else spans[0]
    must_repeat = length < fewest_symbols(link)
    if must_repeat:
        begin, end = start, start + window
    size = min(STRETCH_SYMBOLS, total // BLOCK_SYMBOLS * BLOCK_SYMBOLS)
    middle = (begin + end - size) // 2
    track = follow(stretch(0, total).output, symbols, lag, middle, size, with_offset(stretch(begin, end)))
    if track is None:
        return None

    line = track.line()
    begin, end = (round(edge - line(edge) / SAMPLES_PER_SYMBOL) for edge in (0, total))
    repeats = np.count_nonzero(np.abs(track.symbols - first - length / 2) > (length + size) / 2)
    elsewhere = max(first - begin, 0) + max(end - first - length, 0)
    if not must_repeat and repeats * size <= _LEAST_REPEATED_SHARE * elsewhere:
        begin, end = max(first, begin), min(first + length, end)
    if end - begin < fewest_symbols(link):
        return None
    whole = stretch(begin, end, track)
    zero = begin - (begin + lag) % length
    return replace(
        whole,
        link=with_offset(stretch(max(start, begin), min(start + window, end), track)),
        delay_samples=float(SAMPLES_PER_SYMBOL * zero + parity + line(zero)),
        clock_error_ppm=float(1e6 * line.deriv()(0) / SAMPLES_PER_SYMBOL),
    )


def _strongest_lag(
    output: Rows, symbols: Rows, start: int, window: int, link: LinkConfig
) -> tuple[float, int, int, bool]:
    """Correlate the changes from symbol to symbol, which no carrier offset disturbs.

    Summing the two polarisations' changes makes their order and any rotation of them immaterial.
    """

    def changes(rows: Complexes) -> Complexes:
        return np.asarray(total_product(rows[1:], rows[:-1]), np.complex64)

    piece = min(16 * _WINDOW_SYMBOLS, len(symbols))
    size, probes = fft.next_fast_len(piece + window), []
    for parity in range(SAMPLES_PER_SYMBOL):
        seen = changes(output[SAMPLES_PER_SYMBOL * start + parity : SAMPLES_PER_SYMBOL * (start + window)][::2])
        seen -= seen.mean()
        # BPSK is its own conjugate.
        for conjugate in (False,) if link.modulation == "bpsk" else (False, True):
            spectrum = fft.fft(seen.conj() if conjugate else seen, size).conj()
            probes.append((parity, conjugate, spectrum, power(seen).sum()))

    def strongest_from(first: int) -> tuple[float, int, int, bool]:
        lags, results = min(piece, len(symbols) - first), []
        sent = changes(Repeated(symbols, first, lags + window - 1)[:])
        sent_spectrum, sent_power = fft.fft(sent, size), power(sent).mean()
        for parity, conjugate, spectrum, seen_energy in probes:
            strength = power(fft.ifft(sent_spectrum * spectrum)[:lags])
            chance = max(float(seen_energy * sent_power), np.finfo(float).tiny)
            lag = (first + int(strength.argmax()) - start) % len(symbols)
            results.append((float(strength.max()) / chance, parity, lag, conjugate))
        return max(results)

    return max(side_by_side(strongest_from, range(0, len(symbols), piece)))


def _offset(stretch: Alignment) -> tuple[float, float]:
    """The carrier offset in cycles per symbol, and how far its line stands above chance."""
    seen, sent = stretch.output[:][::SAMPLES_PER_SYMBOL], stretch.symbols[:]
    products = np.array([a * b.conj() for a in seen.T for b in sent.T])
    spectrum = power(fft.fft(products, 4 * len(seen))).max(axis=0)
    chance = max(energy(products) / len(products), np.finfo(float).tiny)
    return float(fft.fftfreq(len(spectrum))[spectrum.argmax()]), float(spectrum.max()) / chance
