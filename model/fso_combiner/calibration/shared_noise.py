"""How far the bound can be trusted.

The bound adds the apertures' SNRs, which is right only if each has noise of its own. Noise from the transmitter, and
distortion, are the same in every aperture, and no combiner averages them out. They show as more coherence between two
apertures than the signal alone explains.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.calibration.matching import Others, Receivers
from fso_combiner.calibration.skew import Match
from fso_combiner.meter.blind import BlindSnr, centre_bin
from fso_combiner.meter.sums import total_power

_BLOCK_SYMBOLS = 256
_SMOOTHING_SHARE = 1 / 32
"""The spectrum is averaged over this share of the band before it is flattened."""
_SIGMAS = 2.0
_SURE_SIGMAS = 3.0
_LEAST_NOISE_SHARE = 1e-5


class LeastBound(NamedTuple):
    snr: float
    """The best combiner is unlikely to get less than this. Not in dB."""
    noise_is_shared: bool
    """Whether the apertures share noise beyond doubt."""


def coherences(receivers: Receivers, matches: Mapping[int, Match], polarizations: int) -> dict[int, float]:
    """For each matched aperture, the share of its power that is common to all, times that share of the reference's.

    The power is that within the symbol rate, in x and y together. `polarizations` of the signal fill that power.
    """
    if not matches:
        return {}

    def in_window(reference: Complexes, others: Others) -> list[Reals]:
        spectrum, frequencies = fft.fft(reference.T), fft.fftfreq(len(reference))
        bins = np.arange(-len(reference) // 4, len(reference) // 4)
        bins = (bins + centre_bin(spectrum.T, np.where(np.abs(frequencies) < 0.25, 1.0, 0.0))) % len(reference)
        first, by_aperture = _flat_blocks(spectrum.take(bins, axis=1)), []
        for n, branch in others:
            match, columns = matches[n], branch.T
            if match.offset:
                columns = columns * np.exp(-2j * np.pi * match.offset * np.arange(len(branch)))
            band = fft.fft(columns.conj() if match.conjugated else columns, overwrite_x=True).take(bins, axis=1)
            band *= np.exp(2j * np.pi * (match.skew - round(match.skew)) * frequencies[bins])
            by_aperture.append(_coherence(first, _flat_blocks(band)))
        return by_aperture

    by_block = np.concatenate(receivers.compared(in_window, matches), axis=1)
    return {n: polarizations * float(values.mean()) for n, values in zip(matches, by_block, strict=True)}


def least_bound(
    snrs: Mapping[int, BlindSnr], reference: int, coherence: Mapping[int, float], spare_noise: float
) -> LeastBound:
    """The bound with each signal's share two standard errors lower, and with the shared noise counted once.

    `snrs` are those of the live apertures. `spare_noise` is 2 where a receiver of two polarisations has the signal in
    one, so that half of its noise does not count, and otherwise 1.
    """
    compared = [n for n in coherence if n in snrs and reference in snrs]
    measured = {n: snr.by_segment / (snr.by_segment + spare_noise) for n, snr in snrs.items()}
    # The errors of strong signals come from the symbols, which are the same in all. Those of faint ones average out.
    alike = float(np.mean([share.mean() for share in measured.values()])) ** 2
    kept = np.sqrt(alike + (1 - alike) / len(snrs))

    def shares(n: int, sigmas: float) -> Reals:
        return np.asarray(np.maximum(measured[n] - sigmas * kept * snrs[n].share_error, 0))

    def shared_over_signal(sigmas: float) -> float:
        explained = sum(float(np.mean(shares(n, sigmas) * shares(reference, sigmas))) for n in compared)
        return _excess([coherence[n] for n in compared], explained)

    shared, total = shared_over_signal(_SIGMAS), 0.0
    for n in snrs:
        signal = shares(n, _SIGMAS)
        total += spare_noise * float(np.mean(signal / np.maximum(1 - signal * (1 + shared), _LEAST_NOISE_SHARE)))
    return LeastBound(total / (1 + shared * total), shared_over_signal(-_SURE_SIGMAS) > 0)


def _excess(measured: Sequence[float], explained: float) -> float:
    return max(float(np.sqrt(max(sum(measured), 0) / explained)) - 1, 0) if explained > 0 else 0.0


def _flat_blocks(band: Complexes) -> Complexes:
    """A band of [polarisation, bin] with a flat spectrum, back in time, as [block, half, polarisation, sample]."""
    smooth = scipy.ndimage.uniform_filter1d(total_power(band.T), int(_SMOOTHING_SHARE * band.shape[1]))
    samples = fft.ifft(band * (1 / np.sqrt(np.maximum(smooth, 1e-300))), overwrite_x=True)
    whole_blocks = samples[:, : len(smooth) // _BLOCK_SYMBOLS * _BLOCK_SYMBOLS]
    return np.asarray(whole_blocks.reshape(2, -1, 2, _BLOCK_SYMBOLS // 2).transpose(1, 2, 0, 3))


def _coherence(first: Complexes, second: Complexes) -> Reals:
    """The squared norm of each block's 2×2 correlation, over the two powers.

    It is a product of the block's two halves, so that chance averages to zero.
    """
    early, late = np.vecdot(second[:, :, None], first[:, :, :, None]).swapaxes(0, 1)
    first_powers, second_powers = (np.vecdot(rows, rows).real.sum(axis=2) for rows in (first, second))
    scale = np.sqrt(first_powers.prod(axis=1) * second_powers.prod(axis=1))
    return np.asarray(np.sum(early * late.conj(), axis=(1, 2)).real / np.maximum(scale, 1e-300))
