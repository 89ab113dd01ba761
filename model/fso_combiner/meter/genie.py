"""Maximal-ratio combining with the true channel."""

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.base.series import cosine_and_sine
from fso_combiner.config.link import SAMPLES_PER_SYMBOL
from fso_combiner.link.optics import delayed
from fso_combiner.link.simulate import Link


def genie_mrc(link: Link, polarizations: int = 2) -> Complexes:
    """The output of the best possible combiner on a simulated record.

    It undoes each aperture's true phase, polarisation, delay and gain, and weights the aperture by its true amplitude.
    It scales the sum as a Wiener filter would, which is the best scale for a meter with one gain for the record. Like a
    real combiner, it leaves in the lasers' phase and the frequency offset. It suffers none of the receivers' faults,
    and leaves a dead receiver out.

    Args:
        link: A record from `simulate_link`.
        polarizations: With 1, the receivers see x alone.

    Returns:
        Complex, (samples, 2).
    """
    total = np.zeros((link.config.samples, 2), np.complex128)
    collected = link.irradiance.sum(axis=1) if polarizations == 2 else np.zeros(len(total))
    for n in range(link.config.apertures):
        weight = np.sqrt(link.irradiance[:, n]) / link.edfa_gain[:, n]
        branch = link.optical_field[:, n]
        if polarizations == 1:
            branch = branch * [1, 0]
            collected += link.irradiance[:, n] * _share_in_x(link, n)
        if link.config.jones:
            branch = branch @ link.jones[n].conj()
        if link.config.jones_drift_rad_per_s:
            branch = np.einsum("kji,kj->ki", link.drift(n).conj(), branch)
        if link.skew[n]:
            aligned = np.zeros_like(total)
            _add_aligned(aligned, branch, link.phase[:, n], link.rotation[:, n], weight)
            total += delayed(aligned, -link.skew[n])
        else:
            _add_aligned(total, branch, link.phase[:, n], link.rotation[:, n], weight)
    if link.config.common_jones:
        total = total @ link.common_jones.conj()
    total[:, link.config.polarizations :] = 0
    scale = collected + link.noise_power / SAMPLES_PER_SYMBOL
    return np.asarray(total / np.where(scale > 0, scale, 1.0)[:, None])


def _share_in_x(link: Link, aperture: int) -> Reals:
    """How much of the transmitter's x reaches the receiver's x, in power."""
    cosine, sine = np.cos(link.rotation[:, aperture]), np.sin(link.rotation[:, aperture])
    x, y = link.common_jones[:, 0]
    rotated = np.stack([cosine * x - sine * y, sine * x + cosine * y], axis=1)
    return np.asarray(np.abs(np.einsum("i,kij,kj->k", link.jones[aperture, 0], link.drift(aperture), rotated)) ** 2)


@jit
def _add_aligned(total: Complexes, branch: Complexes, phase: Reals, rotation: Reals, weight: Reals) -> None:
    # In loops of their own, the compiler takes many angles at once.
    undo_i, undo_q, cosine, sine = np.empty((4, len(total)))
    for k in range(len(total)):
        undo_i[k], undo_q[k] = cosine_and_sine(-phase[k])
    for k in range(len(total)):
        cosine[k], sine[k] = cosine_and_sine(rotation[k])
    for k in range(len(total)):
        undo = complex(weight[k] * undo_i[k], weight[k] * undo_q[k])
        total[k, 0] += undo * (cosine[k] * branch[k, 0] + sine[k] * branch[k, 1])
        total[k, 1] += undo * (cosine[k] * branch[k, 1] - sine[k] * branch[k, 0])
