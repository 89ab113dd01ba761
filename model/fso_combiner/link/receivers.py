"""What real coherent receivers and a scope do to the field."""

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.config.link import LinkConfig
from fso_combiner.link.interpolation import interpolate
from fso_combiner.link.optics import delayed
from fso_combiner.link.settings import Draw, by_aperture, in_spans, stepped_gain, stream
from fso_combiner.link.turbulence import first_order

_FAINT_DB = -20.0
_LOUD_DB = 10.0


def record(optical_field: Complexes, config: LinkConfig) -> Complexes:
    """The field, (samples, apertures, 2), after each receiver's faults and on the scope's clock."""
    field = optical_field
    if has_faults(config):
        field = np.empty_like(optical_field)
        for n in range(config.apertures):
            branch = Receiver(config, n).output(optical_field[:, n], range(config.samples))
            field[:, n] = _with_late_rails(branch, by_aperture(config, "rail_skew_samples")[n])
    if (step := scope_step(config)) == 1:
        return field
    times = np.arange(recorded_samples(config), dtype=np.float64) * step
    return interpolate(lambda first, last: field[first:last], len(field), times, step)


def has_faults(config: LinkConfig) -> bool:
    imbalance = config.gain_db, config.iq_gain_db, config.iq_phase_deg
    return any((config.dead, config.conjugated, *imbalance, config.dc, config.rail_skew_samples, config.ac_coupling_hz))


def _with_late_rails(branch: Complexes, skews: Reals) -> Complexes:
    """One receiver's (samples, 2) with each of its four rails delayed. The record's ends wrap round."""
    rails = np.ascontiguousarray(branch).view(np.float64)
    for rail in np.flatnonzero(skews):
        rails[:, rail] = delayed(rails[:, [rail]].astype(np.complex128), skews[rail])[:, 0].real
    return rails.view(np.complex128)


def scope_step(config: LinkConfig) -> float:
    """The time between two samples of the scope, counted in samples of the link."""
    return config.sample_rate_hz / (config.recorded_rate_hz * (1 + 1e-6 * config.clock_error_ppm))


def recorded_samples(config: LinkConfig) -> int:
    return int((config.samples - 1) / scope_step(config)) + 1


def while_dead(config: LinkConfig, n: int, span: range) -> NDArray[np.bool_]:
    """For each sample, whether this aperture's receiver is dead."""
    return in_spans((config.dead_spans or [(0, config.samples)]) if n in config.dead else [], span)


class Receiver:
    """Receiver `n`, which takes its light span by span.

    Its DC, and its noise when it is dead, are scaled by `rail_rms`. If that is None, they are scaled by the rms that
    the light would have without the level's steps.
    """

    def __init__(self, config: LinkConfig, n: int, rail_rms: float | None = None) -> None:
        self._config, self._n, self._rail_rms = config, n, rail_rms
        self._noise, self._coupling_states = stream(config, Draw.DEAD_NOISE, n), np.zeros(4)

    def output(self, optical: Complexes, span: range) -> Complexes:
        """(samples, 2), before the rails are skewed."""
        config, n = self._config, self._n
        branch = 1j * optical.conj() if by_aperture(config, "conjugated")[n] else optical.copy()
        rails = branch.view(np.float64)
        rail_rms = self._rail_rms or float(np.sqrt(np.mean((rails / stepped_gain(config, span)[:, None]) ** 2)))
        dead = while_dead(config, n, span)
        if config.dead_kind == "noise":
            noise = self._noise.standard_normal((np.count_nonzero(dead), 4))
            branch[dead] = noise.view(np.complex128) * rail_rms * 10 ** (_LOUD_DB / 20)
        else:
            branch[dead] *= 10 ** (_FAINT_DB / 20) if config.dead_kind == "faint" else 0
        error = np.radians(by_aperture(config, "iq_phase_deg")[n])
        q_gain = 10 ** (by_aperture(config, "iq_gain_db")[n] / 20)
        branch.imag = q_gain * (branch.imag * np.cos(error) + branch.real * np.sin(error))
        if config.ac_coupling_hz:
            self._high_pass(rails)
        branch += (by_aperture(config, "dc")[n] * rail_rms).view(np.complex128)
        return np.asarray(branch * 10 ** (by_aperture(config, "gain_db")[n] / 20))

    def _high_pass(self, rails: Reals) -> None:
        # The bilinear transform, with the corner warped so that it stays in place.
        warped = float(np.tan(np.pi * self._config.ac_coupling_hz / self._config.sample_rate_hz))
        scale, states = 1 / (1 + warped), self._coupling_states
        for k, rail in enumerate(rails.T):
            rail[:], states[k] = first_order(scale, -scale, (1 - warped) * scale, rail.copy(), states[k])
