"""What real coherent receivers and a scope do to the field."""

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.link import LinkConfig
from fso_combiner.link.interpolation import interpolate
from fso_combiner.link.settings import Draw, by_aperture, in_spans, stream

_FAINT_DB = -20.0
_LOUD_DB = 10.0


def record(optical_field: Complexes, config: LinkConfig) -> Complexes:
    """The field, (samples, apertures, 2), after each receiver's faults and on the scope's clock."""
    field = optical_field
    if config.dead or config.conjugated or config.gain_db or config.iq_gain_db or config.iq_phase_deg or config.dc:
        field = np.empty_like(optical_field)
        for n in range(config.apertures):
            field[:, n] = _receive(optical_field[:, n], config, n)
    step = config.sample_rate_hz / (config.recorded_rate_hz * (1 + 1e-6 * config.clock_error_ppm))
    if step == 1:
        return field
    count = int((len(field) - 1) / step) + 1
    return interpolate(
        lambda first, last: field[first:last], len(field), np.arange(count, dtype=np.float64) * step, step
    )


def while_dead(config: LinkConfig) -> NDArray[np.bool_]:
    """For each sample, whether the receivers of `link.dead` are dead."""
    return in_spans(config.dead_spans or [(0, config.samples)], config.samples)


def _receive(optical: Complexes, config: LinkConfig, n: int) -> Complexes:
    branch = 1j * optical.conj() if by_aperture(config, "conjugated")[n] else optical.copy()
    rail_rms = np.sqrt(np.mean(branch.view(np.float64) ** 2))
    dead = while_dead(config) & (n in config.dead)
    if config.dead_kind == "noise":
        noise = stream(config, Draw.DEAD_NOISE, n).standard_normal((np.count_nonzero(dead), 4))
        branch[dead] = noise.view(np.complex128) * rail_rms * 10 ** (_LOUD_DB / 20)
    else:
        branch[dead] *= 10 ** (_FAINT_DB / 20) if config.dead_kind == "faint" else 0
    error = np.radians(by_aperture(config, "iq_phase_deg")[n])
    q_gain = 10 ** (by_aperture(config, "iq_gain_db")[n] / 20)
    branch.imag = q_gain * (branch.imag * np.cos(error) + branch.real * np.sin(error))
    branch += (by_aperture(config, "dc")[n] * rail_rms).view(np.complex128)
    return np.asarray(branch * 10 ** (by_aperture(config, "gain_db")[n] / 20))
