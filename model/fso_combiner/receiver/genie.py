"""Maximal-ratio combining with the true channel."""

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.config.link import SAMPLES_PER_SYMBOL
from fso_combiner.link.optics import delayed
from fso_combiner.link.simulate import Link


def genie_mrc(link: Link) -> Complexes:
    """The best that any combiner can do on this record, shape (samples, 2).

    It undoes each aperture's true phase, polarisation, delay and gain and weights it by its true amplitude. The sum
    is scaled as a Wiener filter would, which is the best scale under a meter with one gain for the record. Like a
    real combiner, it leaves the lasers' phase and the frequency offset in.
    """
    total = np.zeros((len(link.field), 2), np.complex128)
    for n in range(link.config.apertures):
        weight = np.sqrt(link.irradiance[:, n]) / link.edfa_gain[:, n]
        branch = link.field[:, n] @ link.jones[n].conj() if link.config.jones else link.field[:, n]
        if link.skew[n]:
            aligned = np.zeros_like(total)
            _add_aligned(aligned, branch, link.phase[:, n], link.rotation[:, n], weight)
            total += delayed(aligned, -link.skew[n])
        else:
            _add_aligned(total, branch, link.phase[:, n], link.rotation[:, n], weight)
    scale = link.irradiance.sum(axis=1) + link.noise_power / SAMPLES_PER_SYMBOL
    return np.asarray(total / scale[:, None])


@jit
def _add_aligned(total: Complexes, branch: Complexes, phase: Reals, rotation: Reals, weight: Reals) -> None:
    for k in range(len(total)):
        undo = weight[k] * complex(np.cos(phase[k]), -np.sin(phase[k]))
        cosine, sine = np.cos(rotation[k]), np.sin(rotation[k])
        total[k, 0] += undo * (cosine * branch[k, 0] + sine * branch[k, 1])
        total[k, 1] += undo * (cosine * branch[k, 1] - sine * branch[k, 0])
