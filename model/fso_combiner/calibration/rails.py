"""Each receiver's DC, I/Q imbalance and power, from the moments of its rails."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.cores import side_by_side
from fso_combiner.base.jit import jit
from fso_combiner.meter.blind import GRAIN_SAMPLES
from fso_combiner.meter.sums import energy, power

MOST_IQ_GAIN_DB = 12.0
MOST_IQ_PHASE_DEG = 45.0
FAINT = 10**-1.5
"""A receiver whose power is this far below the others' has failed. Its gain is not raised to match."""
STILL = 1e-7
"""If the variance of a pair of rails is below this share of its DC power, it holds only rounding errors."""
_SIGNAL_IMBALANCE = 2.0
_NOISE_IMBALANCE = 4.0
_DEEPEST_FLOOR = 1e-3


@dataclass(frozen=True)
class Rails:
    """Arrays of (apertures, 2). A pair of rails reads I + dc.real and q_gain·(Q·cos ψ + I·sin ψ) + dc.imag."""

    dc: Complexes
    q_gain: Reals
    psi: Reals
    broken: NDArray[np.bool_]
    """True where the imbalance is too large to correct. `q_gain` and `psi` then show no imbalance."""
    i_power: Reals
    q_power: Reals
    floor: Reals
    """The noise's power, from the quietest eighth of the spectrum, as a share of all; 0 if it cannot be seen."""

    @property
    def power(self) -> Reals:
        """The power of each pair of rails after the corrections, which give Q the power of I."""
        return np.where(self.q_gain == 1, self.i_power + self.q_power, 2 * self.i_power)

    def with_no_imbalance(self) -> "Rails":
        return replace(self, q_gain=np.ones_like(self.q_gain), psi=np.zeros_like(self.psi))

    def corrected(self, window: Complexes, aperture: int, gains: Reals) -> Complexes:
        """One aperture of (samples, apertures, 2), without DC and imbalance, and with these gains on x and y."""
        psi, gains = self.psi[aperture], np.where(self.power[aperture] > 0, gains, 0.0)
        q_response = self.q_gain[aperture] * np.cos(psi)
        columns = np.ascontiguousarray(window[:, aperture].T)
        return _corrected(columns, self.dc[aperture], q_response, np.tan(psi), gains).T

    def balance(self, signal_polarizations: int) -> Reals:
        """Field gains that give x and y of each receiver the same response, and leave its mean power as it is.

        Two transmitted polarisations arrive with equal power, whatever the fibre does. A signal in one
        polarisation does not, so then only the noise shows the gains. If neither shows them, the gains are 1.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            by_power = self.power[:, 0] / self.power[:, 1]
            by_noise = by_power * self.floor[:, 0] / self.floor[:, 1]
            polarized = np.isfinite(np.log(by_noise)) & ~_within(by_power / by_noise, _SIGNAL_IMBALANCE)
        from_noise = np.where(_within(by_noise, _NOISE_IMBALANCE), by_noise, 1.0)
        from_power = np.where(_within(by_power, 1 / FAINT), by_power, 1.0)
        ratio = np.where(polarized | (signal_polarizations == 1), from_noise, from_power)
        gains = np.stack([1 / ratio, np.ones_like(ratio)], axis=1)
        before, after = (np.maximum(np.sum(self.power * g, axis=1, keepdims=True), 1e-300) for g in (1.0, gains))
        return np.asarray(np.sqrt(gains * before / after))


@jit
def _corrected(columns: Complexes, dc: Complexes, q_response: Reals, i_in_q: Reals, gains: Reals) -> Complexes:
    """`columns` and the result are [polarisation, sample]."""
    branch = np.empty_like(columns)
    for side in range(2):
        offset, response, leak, gain = dc[side], q_response[side], i_in_q[side], gains[side]
        for k in range(columns.shape[1]):
            centred = columns[side, k] - offset
            q = centred.imag / response - centred.real * leak
            branch[side, k] = complex(centred.real * gain, q * gain)
    return branch


def _moments(window: Complexes) -> tuple[Complexes, Complexes, Reals]:
    """The mean, and the mean square and the power spectrum about it."""
    mean, square, taper = window.mean(axis=0), np.empty(window.shape[1:], np.complex128), np.hanning(GRAIN_SAMPLES)
    spectrum = np.empty((GRAIN_SAMPLES, *mean.shape))
    for n, side in np.ndindex(mean.shape):
        centred = window[:, n, side] - mean[n, side]
        square[n, side] = centred @ centred / len(window)
        shape = power(fft.fft(centred.reshape(-1, GRAIN_SAMPLES) * taper, overwrite_x=True)).sum(axis=0)
        spectrum[:, n, side] = shape * energy(centred) / len(window) / max(shape.mean(), 1e-300)
    return mean, square, spectrum


def measure_rails(windows: Iterable[Complexes]) -> Rails:
    """Measure the rails from windows of (samples, apertures, 2).

    Over the record, the true I and Q must be equal in power and uncorrelated. A carrier offset ensures that.
    """
    means, squares, spectra = zip(*side_by_side(_moments, windows), strict=True)
    spectrum, square = np.mean(spectra, axis=0), np.mean(squares, axis=0)
    total = spectrum.mean(axis=0)
    dc = np.mean(means, axis=0)
    i_power, q_power = np.maximum([total + square.real, total - square.real], 0) / 2 * (total > STILL * power(dc))
    with np.errstate(divide="ignore", invalid="ignore"):
        q_gain, psi = np.sqrt(q_power / i_power), np.arcsin(square.imag / 2 / np.sqrt(i_power * q_power))
    fits = _within(q_gain, 10 ** (MOST_IQ_GAIN_DB / 20)) & (np.abs(psi) < np.radians(MOST_IQ_PHASE_DEG))
    quietest = np.argsort(spectrum.sum(axis=2, keepdims=True), axis=0)[: GRAIN_SAMPLES // 8]
    floor = np.take_along_axis(spectrum, quietest, axis=0).mean(axis=0) / np.maximum(total, 1e-300)
    return Rails(
        dc=dc,
        q_gain=np.where(fits, q_gain, 1.0),
        psi=np.where(fits, psi, 0.0),
        broken=~fits & (total > FAINT * total.max(axis=1, keepdims=True)),
        i_power=i_power,
        q_power=q_power,
        floor=np.where(floor > _DEEPEST_FLOOR, floor, 0.0),
    )


def _within(ratio: Reals, most: float) -> NDArray[np.bool_]:
    return (ratio > 1 / most) & (ratio < most)
