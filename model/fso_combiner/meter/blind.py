"""Whether a field carries a signal, and at what SNR, with no transmitted symbols and in any polarisation state.

The carrier offset comes from the spectrum, the symbol clock from the line that the band's two edges beat at, and the
signal's share of the power from the fourth cumulant of the symbols, which Gaussian noise does not have. Where
a narrow receiver has smeared the symbols, they are equalised first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.rows import Rows
from fso_combiner.config.link import MAX_CLOCK_ERROR_PPM, SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link.interpolation import interpolate
from fso_combiner.link.transmitter import pulse_taps, rail_levels
from fso_combiner.meter.blind_equalizer import equalize_blindly
from fso_combiner.meter.blind_sums import HalfBlocks, covariances_with_power
from fso_combiner.meter.snr import BLOCK_SYMBOLS, startup_samples
from fso_combiner.meter.sums import decibels, power, total_power, total_product

WINDOW_SAMPLES = 1 << 15
GRAIN_SAMPLES = 1 << 8
"""A window's length is a multiple of this."""
FEWEST_SAMPLES = 1 << 12
"""With fewer samples, a signal cannot be told from noise."""
_MOST_WINDOWS = 16
_SEGMENT_BLOCKS = 16
_EDGE_SYMBOLS = 32
_CLOCK_ERRORS = 1e-6 * np.arange(-2 * MAX_CLOCK_ERROR_PPM, 2 * MAX_CLOCK_ERROR_PPM + 1)
_CLOCK_PIECES = 32
_QAM_SHAPE_ERROR = 0.0125
"""A real transmitter bends the constellation of QAM, which changes the cumulant. This is taken as one standard error
of the signal's share. On a measured 64-QAM the share read 2% high."""
_SURE_CLOCK = 14.0
_SAME_TIME_SAMPLES = 0.1
_LEAST_SIGMAS = 5.0
_FADING_SIGMAS = 3.0
_LEAST_NOISE_SHARE = 1e-5
_SILENT = 1e-3
_BURST = 0.75
"""A block whose cumulant has the other sign by this much holds a step in power, and tells nothing."""
_MOST_ISI_SHARE = 0.5
"""A tone has a steady modulus too, but each of its symbols repeats the last."""
_SURE_SHARE = 0.6
"""Clipped noise has a fourth cumulant too, but not this much. Below it, a signal must show its clock as well."""


def windows(first: int, end: int) -> list[tuple[int, int]]:
    """Equal spans of samples that cover a short record, and are spread over a long one."""
    count = min(-(-(end - first) // WINDOW_SAMPLES), _MOST_WINDOWS)
    length = min((end - first) // count // GRAIN_SAMPLES * GRAIN_SAMPLES, WINDOW_SAMPLES)
    return [(int(start), int(start) + length) for start in np.linspace(first, end - length, count)]


class Clock(NamedTuple):
    delay: float
    """The sample on which a symbol is centred."""
    error: float
    """The share by which the sample clock runs fast."""
    significance: float
    """The power of the clock's line, divided by the power that chance would give."""


def matched_spectrum(window: Complexes, link: LinkConfig) -> Complexes:
    """The spectrum of (samples, polarisations), centred on zero and through the matched filter."""
    response = _matched_response(link, len(window))
    spectrum = fft.fft(np.subtract(window, window[0], order="F"), axis=0, overwrite_x=True)
    spectrum[0] = 0
    centred = np.roll(spectrum, -centre_bin(spectrum, response), axis=0)
    centred *= response[:, None]
    return centred


@lru_cache(maxsize=4)
def _matched_response(link: LinkConfig, size: int) -> Reals:
    taps = pulse_taps(link)
    folds = -(-len(taps) // size)
    return np.asarray(np.abs(fft.fft(taps, size * folds)[::folds]))


def centre_bin(spectrum: Complexes, response: Reals) -> int:
    """Where a filter that is symmetrical about zero passes the most of (bins, polarisations)."""
    return int(fft.irfft(fft.rfft(total_power(spectrum)) * fft.rfft(response**2), len(spectrum)).argmax())


def find_clock(spectrum: Complexes) -> Clock:
    """Find the symbol clock in a `matched_spectrum`.

    The window must be short enough for the clock's rate to be steady.
    """
    return _clock_of_beat(total_product(*_band_edges(spectrum)), len(spectrum))


def _clock_of_beat(beat: Complexes, samples: int) -> Clock:
    line = _clock_turns(samples) @ beat.reshape(_CLOCK_PIECES, -1).sum(axis=1)
    best = np.abs(line).argmax()
    chance = max(np.median(power(fft.fft(beat))[np.abs(fft.fftfreq(len(beat))) < 1 / 16]) / np.log(2), 1e-300)
    # A repeating pattern without noise has nothing between its lines.
    chance = max(chance, 1e-12 * abs(line[best]) ** 2)
    return Clock(-float(np.angle(line[best])) / np.pi, float(_CLOCK_ERRORS[best]), abs(line[best]) ** 2 / chance)


def clock_of_each_polarization(spectrum: Complexes) -> tuple[Complexes, list[Clock]]:
    """The polarisation states whose clocks differ most, as the columns of a unitary matrix, and the clock of each.

    If the transmitter delays y against x, these states are its x and y. In their sum, the two lines may cancel.
    """
    edges = _band_edges(spectrum)
    upper, lower = (edge.reshape(_CLOCK_PIECES, -1, spectrum.shape[1]) for edge in edges)
    lines = np.tensordot(_clock_turns(len(spectrum)), lower.conj().transpose(0, 2, 1) @ upper, 1)
    axes = scipy.linalg.schur(lines[power(lines).sum(axis=(1, 2)).argmax()], "complex")[1]
    beats = (edges[0] @ axes) * (edges[1] @ axes).conj()
    return axes, [_clock_of_beat(beat, len(spectrum)) for beat in beats.T]


def _band_edges(spectrum: Complexes) -> list[Complexes]:
    """The upper and the lower edge, each moved to zero frequency and back in time."""
    size = len(spectrum)
    return [fft.ifft(spectrum[size * k // 16 : size * (k + 2) // 16], axis=0) for k in (3, 11)]


@lru_cache(maxsize=4)
def _clock_turns(size: int) -> Complexes:
    """What undoes each clock error in each piece of a window, as [error, piece]."""
    times = (np.arange(_CLOCK_PIECES) + 0.5) * size / _CLOCK_PIECES
    return np.asarray(np.exp(1j * np.pi * np.outer(_CLOCK_ERRORS, times)))


@dataclass(frozen=True)
class BlindSnr:
    has_signal: bool
    by_segment: Reals
    """The SNR of every 2,048 symbols, not in dB. What the pulses leave between symbols counts as signal."""
    most_snr: float
    """The SNR is unlikely to be above this."""
    polarized: float
    """The signal's degree of polarisation: 1 for a signal in one polarisation, 0 for equal signals in two."""
    unmixed: float
    """1 where x and y each hold one of the transmitter's polarisations, and down to 0.5 where they are mixed."""
    separate_snr_db: float
    """The SNR when the mixing of x and y, and fading, count as losses, as they do in the data-aided meter."""
    level: float
    """The field's power while it carries the signal, over its mean power."""
    matched_snr: float
    """`snr` with the matched filter alone. Calibration chooses the pulse and the reference aperture by it."""
    share_error: float
    """The standard error of the signal's share of the power. For QAM it allows for the transmitter's shape."""
    has_clock: bool
    """Whether the symbol clock was found. Without it the SNR reads too low."""

    @property
    def snr(self) -> float:
        """The mean over time, not in dB."""
        return float(self.by_segment.mean())


class WindowMoments(NamedTuple):
    matched: Reals
    """The `_block_moments` after the matched filter."""
    equalized: Reals
    """The same after the blind equaliser."""
    clock_line: float
    """The significance of the symbol clock."""
    receivers: int
    """The field's polarisations."""


def window_moments(window: Complexes, link: LinkConfig) -> WindowMoments:
    """Measure one of the `windows` of a field, (samples, polarisations), whose noise is the same in x and y."""
    spectrum = matched_spectrum(window, link)
    clock, matched = find_clock(spectrum), np.ascontiguousarray(fft.ifft(spectrum, axis=0))
    symbols, clock_line = _on_symbols(matched, clock), clock.significance
    blocks = _block_moments(symbols)

    # A transmitter's two polarisations need not have their symbols at the same time.
    axes, own = clock_of_each_polarization(spectrum)
    if len(own) == 2 and _are_apart(*own):
        apart = np.hstack([_on_symbols(matched @ axes[:, [side]], own[side]) for side in range(2)]) @ axes.conj().T
        if _block_moments(apart)[0].sum() > blocks[0].sum():
            symbols, clock_line = apart, min(each.significance for each in own)
    return WindowMoments(blocks, _equalized_moments(symbols, blocks[-1]), clock_line, window.shape[1])


def snr_of_windows(by_window: Sequence[WindowMoments], link: LinkConfig) -> BlindSnr:
    matched, equalized = _reading(by_window, link, plain=True), _reading(by_window, link, plain=False)
    has_signal = matched.has_signal or equalized.has_signal
    return replace(equalized, has_signal=has_signal, level=matched.level, matched_snr=matched.snr)


def _reading(by_window: Sequence[WindowMoments], link: LinkConfig, plain: bool) -> BlindSnr:
    """Turn the moments into a reading.

    A `plain` reading takes those of the matched filter as they are. Otherwise it takes those of the equaliser, and
    claims no more than their errors allow.
    """
    receivers = by_window[0].receivers
    *moments, powers = np.concatenate([each.matched if plain else each.equalized for each in by_window], axis=1)
    cumulant, own_cumulant, polarized, isi = np.array(moments) * (powers > _SILENT * powers.mean())
    levels = rail_levels(link.modulation)
    flatness = 1.0 if len(levels) == 2 else 1.5 - np.mean(levels**4) / 2
    # Signals of powers a and b give a cumulant of a² + b², and `polarized` is (a − b)².
    squared_share = cumulant / flatness if receivers == 1 else 2 * cumulant / flatness - polarized
    mean, error = squared_share.mean(), squared_share.std() / np.sqrt(len(squared_share) - 1)
    # Neighbouring blocks fade together, so their difference holds the error alone.
    steady_error = np.diff(squared_share).std() / np.sqrt(2 * len(squared_share))
    clocked = np.mean([each.clock_line for each in by_window]) > 4 + 10 / np.sqrt(len(by_window))
    shape_error = _QAM_SHAPE_ERROR if len(levels) > 2 else 0.0
    share = _by_segment(squared_share) if plain else _by_segment(squared_share, _FADING_SIGMAS, 2 * mean * shape_error)
    share_error = float(np.sqrt(max(mean, 0) + steady_error) - np.sqrt(max(mean, 0)))
    least_noise = _LEAST_NOISE_SHARE if plain else max(_LEAST_NOISE_SHARE, share_error)
    isi_share = max(isi.mean(), 0) / max(mean, 0.1)
    tone = isi_share > _MOST_ISI_SHARE
    # Between BPSK symbols it is in phase with them, and takes twice as much from the cumulant.
    isi_share *= 2 if link.modulation == "bpsk" else 1
    unmixed = float(np.clip(own_cumulant.mean() / max(cumulant.mean(), 1e-9), 0, 1))
    separate = float(share.mean() * np.sqrt(unmixed))

    segment_powers = np.array([segment.mean() for segment in _segments(powers)])

    def snr(shares: Reals) -> Reals:
        signal = shares * (1 + isi_share)
        noise = np.maximum(1 - signal, np.maximum(least_noise, (1 - shares) / 10))
        return np.asarray(signal / noise * receivers / min(link.polarizations, receivers))

    return BlindSnr(
        has_signal=bool(mean > _LEAST_SIGMAS * error and (clocked or mean > _SURE_SHARE**2) and not tone),
        by_segment=snr(share),
        most_snr=float(snr(np.sqrt(np.clip(mean + 3 * error, 0, 1)))),
        polarized=float(np.sqrt(np.clip(polarized.mean() / max(mean, 1e-9), 0, 1))),
        unmixed=unmixed,
        separate_snr_db=float(decibels(snr(np.asarray(separate)), np.asarray(1.0))),
        level=float(segment_powers[share >= share.max() / 2].mean() / max(segment_powers.mean(), 1e-300)),
        matched_snr=float(snr(share).mean()),
        share_error=float(np.hypot(share_error, shape_error)),
        has_clock=bool(clocked),
    )


def blind_snr(output: Rows, link: LinkConfig) -> BlindSnr | None:
    """The blind reading of a combiner's output after its start-up, or None if the output is too short."""
    if len(output) < FEWEST_SAMPLES:
        return None
    by_window = []
    for first, last in windows(startup_samples(len(output)), len(output)):
        window = output[first:last]
        carrying = window if link.polarizations == 2 else window[:, [power(window).sum(axis=0).argmax()]]
        by_window.append(window_moments(carrying, link))
    return snr_of_windows(by_window, link)


def _block_moments(symbols: Complexes) -> Reals:
    """For each block, over its power squared: minus the fourth cumulant, the part of that within x and within y, the
    square of the polarised power, and the interference between symbols times the signal's power. Then that power.

    Every product of second moments takes one from each half of the block, so that noise of any colour averages zero.
    """
    halves = HalfBlocks.of(symbols)
    powers, own_overlap = halves.x_power + halves.y_power, halves.x_power.prod(axis=0) + halves.y_power.prod(axis=0)
    traces, total = powers.prod(axis=0), powers.mean(axis=0)
    overlap = own_overlap + 2 * (halves.crosstalk[0] * halves.crosstalk[1].conj()).real
    cumulant = traces + overlap - halves.squared_total.mean(axis=0)
    own_cumulant = 2 * own_overlap - halves.own_squares.mean(axis=0)
    isi = sum((echo[0] * echo[1].conj()).real for echo in (halves.first_echo, halves.second_echo)) / 2
    # A receiver that has gone silent reads a constant, whose modulus is as steady as a signal's.
    moving = total - power(halves.x.mean(axis=0)) - power(halves.y.mean(axis=0)) > total / 2
    scale = np.divide(1, total**2, out=np.zeros_like(total), where=moving & (cumulant > -_BURST * total**2))
    return np.vstack([np.array([cumulant, own_cumulant, 2 * overlap - traces, isi]) * scale, total])


def _equalized_moments(symbols: Complexes, powers: Reals) -> Reals:
    """`_block_moments` after the blind equaliser, without their biases. `powers` are the blocks' before it."""
    symbols, fit_error = equalize_blindly(symbols) or (symbols, 0.0)
    moments = _block_moments(symbols)
    moments[:3] -= _normalisation_bias(symbols, moments[:3])
    moments[:2] *= (1 - fit_error) ** 2
    # The filter rings where the power steps, so silent blocks are told by their power before it.
    moments[-1] = powers
    return moments


def _normalisation_bias(symbols: Complexes, moments: Reals) -> Reals:
    """The first-order error of the first three `_block_moments`, which comes from dividing by the block's own power.

    It is 0.2% of the signal for QAM, which is 0.8 dB at an SNR of 20 dB.
    """
    with_cumulant, with_polarized, variance = covariances_with_power(np.ascontiguousarray(symbols))
    with_power = np.array([with_cumulant, with_cumulant, with_polarized])
    return np.where(moments == 0, 0, (3 * moments * variance - 2 * with_power) / BLOCK_SYMBOLS)


def _on_symbols(matched: Complexes, clock: Clock) -> Complexes:
    """The samples at the symbols' centres, for a whole number of blocks."""
    count = (len(matched) // SAMPLES_PER_SYMBOL - _EDGE_SYMBOLS) // BLOCK_SYMBOLS * BLOCK_SYMBOLS
    centres = SAMPLES_PER_SYMBOL * (_EDGE_SYMBOLS // 2 + np.arange(count, dtype=np.float64)) + clock.delay
    return interpolate(lambda first, last: matched[first:last], len(matched), centres / (1 - clock.error))


def _are_apart(x: Clock, y: Clock) -> bool:
    distance = abs((x.delay - y.delay + 1) % SAMPLES_PER_SYMBOL - 1)
    return min(x.significance, y.significance) > _SURE_CLOCK and distance > _SAME_TIME_SAMPLES


def _segments(by_block: Reals) -> list[Reals]:
    return np.array_split(by_block, max(len(by_block) // _SEGMENT_BLOCKS, 1))


def _by_segment(squared_share: Reals, least_sigmas: float = 0, least_spread: float = 0) -> Reals:
    """The signal's share of each segment's power.

    The shares are taken to fade only if their variance is `least_sigmas` standard errors above that of chance,
    and the squared shares spread by `least_spread` or more.
    """
    segments = _segments(squared_share)
    means = np.array([segment.mean() for segment in segments])
    chance = np.array([segment.var(ddof=1) / len(segment) for segment in segments])
    fading = max(means.var() - chance.mean(), 0)
    if fading < max(least_sigmas * np.sqrt(2 / len(segments)) * chance.mean(), least_spread**2):
        fading = 0
    kept = np.sqrt(fading / np.maximum(fading + chance, 1e-300))
    most = 1 - kept * np.sqrt(chance) / 2
    return np.asarray(np.sqrt(np.clip(means.mean() + kept * (means - means.mean()), 0, np.maximum(most, 0))))
