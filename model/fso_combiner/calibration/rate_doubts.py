"""Telling from its spectrum when a capture does not have 2 samples per symbol."""

import numpy as np
import scipy
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.calibration.rails import STILL
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.link import CAPTURE_SAMPLES_PER_SYMBOL, MAX_CLOCK_ERROR_PPM, SAMPLES_PER_SYMBOL
from fso_combiner.meter.blind import (
    FEWEST_SAMPLES,
    GRAIN_SAMPLES,
    WINDOW_SAMPLES,
    centre_bin,
    clock_of_each_polarization,
)
from fso_combiner.meter.sums import power

_LINE_SIGNIFICANCE = 30.0
_CHANCE_BINS = 513
_SPECTRUM_WEIGHTS = (1.0, -0.5)
"""The first leaves the noise out. The second flattens the spectrum, which restores a narrow receiver's band edges."""
_DEEPEST_BAND_EDGE = 0.03
_NEAR_EXPECTED_CLOCK = 0.02
_CLOCK_BAND = 0.28
"""In cycles per sample from the carrier. Beyond it there may be a neighbouring channel."""
_SPECTRUM_BINS = 128
_WIDTH_OF_TWO_PER_SYMBOL = (0.36, 0.62)
"""Cycles per sample between the half-power points, from band-limited NRZ to a wide root-raised cosine."""
_MEANWHILE = "Until then, no figure here can be trusted."
_FROM_WIDTH_ALONE = (
    "This comes from the spectrum's width alone, as it shows no symbol clock. A narrow receiver looks the same, so "
    "this check cannot tell. If your rates are right, leave them."
)


def rate_doubts(source: Source, config: Config, rate_hz: float | None) -> list[str]:
    """A note if the spectrum of a source, resampled from `rate_hz` or taken as it is, disagrees with 2 per symbol."""
    count = min(source.samples, WINDOW_SAMPLES)
    if count < FEWEST_SAMPLES:
        return []
    first = (source.samples - count) // 2
    columns = np.asarray(source.read(first, first + count), np.complex128).transpose(1, 2, 0)
    scaled = [rows / np.abs(rows).max() for rows in columns if rows.any() and np.isfinite(rows).all()]
    apertures = [rows - rows.mean(axis=1, keepdims=True) for rows in scaled if rows.var(axis=1).max() > STILL]
    symbol_rate, exact = _symbol_rate(apertures) if apertures else (None, False)
    if symbol_rate is None:
        return []
    per_symbol = (rate_hz or config.link.sample_rate_hz) / config.link.sample_rate_hz / symbol_rate
    shown = f"The spectrum shows {f'{per_symbol:.5g}' if exact else f'about {per_symbol:.2g}'} samples per symbol"
    meanwhile = _MEANWHILE if exact else _FROM_WIDTH_ALONE
    if rate_hz is None:
        return [
            f"{shown}, and 2 were assumed, as no rate is stated. Set input.sample_rate_hz to the scope's rate and "
            f"link.symbol_rate_hz to the transmitter's: at {config.link.symbol_rate_hz:g} baud, that is "
            f"input.sample_rate_hz={per_symbol * config.link.symbol_rate_hz:.{5 if exact else 2}g}. {meanwhile}"
        ]
    return [
        f"{shown}, and the stated {rate_hz:g} Hz gives {rate_hz / config.link.symbol_rate_hz:.5g}. If that rate is "
        f"right, set link.symbol_rate_hz={rate_hz / per_symbol:.{5 if exact else 2}g}. {meanwhile}"
    ]


def _symbol_rate(apertures: list[Complexes]) -> tuple[float | None, bool]:
    """The symbol rate in cycles per sample, or None if it may be the expected 0.5.

    The second value is True if the rate is that of the clock's line, and False if it is a guess from the bandwidth.
    """
    count = apertures[0].shape[1]
    shows_expected_clock = any(_clock_significance(rows) > _LINE_SIGNIFICANCE for rows in apertures)
    for exponent in _SPECTRUM_WEIGHTS:
        if (rate := _lone_line(apertures, exponent)) is not None:
            error = abs(rate * SAMPLES_PER_SYMBOL - 1)
            # A line far from the expected clock, beside one at that clock, is a spur or a neighbouring channel.
            is_stray = shows_expected_clock and error > _NEAR_EXPECTED_CLOCK
            return (None if is_stray or error < 2e-6 * MAX_CLOCK_ERROR_PPM + 2 / count else rate), True
        if shows_expected_clock:
            return None, True
    widths = [width for rows in apertures if (width := _half_power_width(rows))]
    narrowest, widest = _WIDTH_OF_TWO_PER_SYMBOL
    width = float(np.median(widths or [narrowest]))
    return (None if narrowest <= width <= widest else width), False


def _clock_significance(rows: Complexes) -> float:
    """The power of the clock's line for 2 samples per symbol, divided by the power that chance would give."""
    spectrum = fft.fft(rows[:, : rows.shape[1] // GRAIN_SAMPLES * GRAIN_SAMPLES]).T
    band = np.where(np.abs(fft.fftfreq(len(spectrum))) < 1 / (2 * SAMPLES_PER_SYMBOL), 1.0, 0.0)
    centred = np.roll(spectrum, -centre_bin(spectrum, band), axis=0)
    centred[np.abs(fft.fftfreq(len(spectrum))) > _CLOCK_BAND] = 0
    return max(clock.significance for clock in clock_of_each_polarization(centred)[1])


def _lone_line(apertures: list[Complexes], exponent: float) -> float | None:
    """The rate of the line in the field's power. None if there is none, or many, as in a short repeating pattern."""
    count = apertures[0].shape[1]
    lines = np.sum([_envelope_spectrum(rows, exponent) for rows in apertures], axis=0)
    chance = scipy.ndimage.median_filter(lines, _CHANCE_BINS)
    rates = np.arange(count) / count
    least, most = CAPTURE_SAMPLES_PER_SYMBOL
    possible = (rates > 0.95 / most) & (rates < 1.05 / least)
    lines[~possible | (lines <= chance * (1 + _LINE_SIGNIFICANCE / np.sqrt(len(apertures))))] = 0
    strong = rates[lines > lines.max() / 4]
    return float(rates[lines.argmax()]) if len(strong) and np.ptp(strong) < 4 / count else None


def _envelope_spectrum(rows: Complexes, exponent: float) -> Reals:
    """The spectrum of the field's power, up to one cycle per sample.

    The field is first filtered by its own smoothed power spectrum, raised to `exponent`.
    """
    spectrum = fft.fft(rows)
    smooth = scipy.ndimage.uniform_filter1d(power(spectrum).sum(axis=0), rows.shape[1] // 32, mode="wrap")
    spectrum *= np.maximum(smooth / smooth.max(), _DEEPEST_BAND_EDGE if exponent < 0 else 0) ** exponent
    # The power has twice the bandwidth of the field, so it needs twice the samples.
    count = rows.shape[1]
    padded = np.pad(fft.fftshift(spectrum, axes=1), ((0, 0), (0, count)))
    envelope = power(fft.ifft(padded)).sum(axis=0)
    return power(fft.rfft(envelope / max(envelope.mean(), 1e-300))[:count])


def _half_power_width(rows: Complexes) -> float | None:
    """The width of the spectrum above its floor, in cycles per sample. None if the spectrum is too flat."""
    # Imported here, because it takes half a second, and a capture that shows its clock never needs it.
    from scipy.signal import welch

    spectrum = welch(rows, nperseg=_SPECTRUM_BINS, return_onesided=False, detrend=False)[1].sum(axis=0)
    floor, top = np.percentile(spectrum, [3, 93])
    return float(np.mean(spectrum > (floor + top) / 2)) if top > 2 * floor else None
