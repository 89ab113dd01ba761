"""Static faults of one aperture's optics that the paper leaves out."""

import numpy as np
from scipy import fft

from fso_combiner.base.arrays import Complexes


def random_unitary(rng: np.random.Generator) -> Complexes:
    """A Jones matrix that is uniform over the Poincaré sphere, with determinant 1."""
    a, b = rng.standard_normal(4).view(np.complex128)
    return np.asarray(np.array([[a, -b.conjugate()], [b, a.conjugate()]]) / np.hypot(abs(a), abs(b)))


def delayed(waveform: Complexes, samples: float) -> Complexes:
    """(samples, 2) delayed by any fraction of a sample. The record's ends wrap round."""
    if not samples:
        return waveform
    ramp = np.exp(-2j * np.pi * samples * fft.fftfreq(len(waveform)))
    return np.ascontiguousarray(fft.ifft(fft.fft(waveform, axis=0) * ramp[:, None], axis=0))
