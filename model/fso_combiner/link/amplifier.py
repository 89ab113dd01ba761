"""The optical amplifier of one aperture: its noise and its power levelling."""

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit

REFERENCE_BANDWIDTH_HZ = 12.5e9


def ase_power(osnr_db: float, sample_rate_hz: float) -> float:
    """Noise power per sample and polarisation, for a mean signal power of 1."""
    return float(sample_rate_hz / REFERENCE_BANDWIDTH_HZ * 10 ** (-osnr_db / 10))


@jit
def levelling_gain(field: Complexes, window: int, max_gain: float, level: float = 0.0) -> Reals:
    """The field gain that holds the power in a centred window at `level`, or else at the record's mean.

    The ends use shorter windows.
    """
    samples = len(field)
    energy = np.zeros(samples + 1)
    for k in range(samples):
        x, y = field[k, 0], field[k, 1]
        energy[k + 1] = energy[k] + (x.real**2 + x.imag**2 + y.real**2 + y.imag**2)
    target = level if level else energy[samples] / samples
    gain, counts = np.empty((2, samples))
    for k in range(samples):
        first, last = max(k - window // 2, 0), min(k + window // 2 + 1, samples)
        gain[k], counts[k] = energy[last] - energy[first], last - first
    # In a loop of their own, the compiler takes many divisions and roots at once.
    for k in range(samples):
        power = gain[k] / counts[k]
        gain[k] = np.sqrt(target / power) if power * max_gain**2 > target else max_gain
    return gain
