"""The predictive rule. Like its constants, it has angles in turns and logarithms in octaves."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.updaters.predictive import constants
from fso_combiner.design.updaters.predictive.updater import PredictiveUpdater
from fso_combiner.golden.equations import power
from fso_combiner.golden.state import Beat, History, Settings, row_after

ANGLE, RATE, ACCELERATION = range(3)
_TINY = 1e-30


class Gains(NamedTuple):
    angle: float
    rate: float
    acceleration: float
    leak: float
    rate_limit: float
    acceleration_limit: float


class PredictionSettings(NamedTuple):
    block_beats: int
    measured_samples: int
    lead: int
    curve: int
    phase: Gains
    polarization: Gains
    global_angle: Gains
    noise_floor: float
    lowest_merit: float
    highest_merit: float
    reference_margin: float
    lit_octaves: float
    strong_octaves: float
    """Infinite if the design has no guard against false lock."""
    level_gain: float
    level_ratio: float


class PredictionState(NamedTuple):
    correlation: Complexes
    """[aperture, side]. This array and the next three hold the block's sums so far."""
    field_power: Reals
    sum_power: Reals
    stokes: Complexes
    previous: Reals
    """The last block's angles against the sum, [aperture, side]."""
    origin: Reals
    """[side]. It is subtracted from every angle, so that the reference aperture's angles stay still."""
    phi: Reals
    """An observer for each aperture, [aperture, ANGLE, RATE or ACCELERATION]."""
    theta: Reals
    theta_g: Reals
    merit: Reals
    level: Reals
    drift: Reals
    references: NDArray[np.int64]
    """This array and the next three are ring buffers. Row b, modulo the length, holds the result of block b."""
    lit: NDArray[np.bool_]
    strong: NDArray[np.bool_]
    mean_rates: Reals


class Predictive(NamedTuple):
    settings: PredictionSettings
    state: PredictionState

    @classmethod
    def at_reset(cls, shape: Architecture) -> "Predictive":
        return cls(_settings(shape), _reset(shape.apertures))


def _settings(shape: Architecture) -> PredictionSettings:
    def gains(shifts: constants.Gains) -> Gains:
        acceleration = 2.0**-shifts.acceleration if shifts.acceleration else 0.0
        leak, limit = 2.0**-constants.ACCELERATION_LEAK, 2.0**-constants.ACCELERATION_LIMIT
        return Gains(2.0**-shifts.angle, 2.0**-shifts.rate, acceleration, leak, 2.0**-shifts.rate_limit, limit)

    prediction = PredictiveUpdater(shape)
    return PredictionSettings(
        block_beats=prediction.block_beats,
        measured_samples=prediction.measured_samples,
        lead=prediction.lead,
        curve=prediction.curve,
        phase=gains(constants.PHASE_GAINS),
        polarization=gains(constants.POLARIZATION_GAINS),
        global_angle=gains(constants.GLOBAL_GAINS),
        noise_floor=constants.expected_power() * 2.0**constants.NOISE_FLOOR_LOG2,
        lowest_merit=float(constants.MERIT_OCTAVES[0]),
        highest_merit=float(constants.MERIT_OCTAVES[1]),
        reference_margin=float(constants.REFERENCE_MARGIN),
        lit_octaves=float(prediction.lit_octaves),
        strong_octaves=float(constants.STRONG_OCTAVES) if shape.false_lock_guard else np.inf,
        level_gain=2.0**-prediction.level_shift,
        level_ratio=2.0**constants.LEVEL_OCTAVES,
    )


def _reset(apertures: int) -> PredictionState:
    ring = constants.LAG_BLOCKS + 1
    return PredictionState(
        correlation=np.zeros((apertures, 2), np.complex128),
        field_power=np.zeros((apertures, 2)),
        sum_power=np.zeros(2),
        stokes=np.zeros(1, np.complex128),
        previous=np.zeros((apertures, 2)),
        origin=np.zeros(2),
        phi=np.zeros((apertures, 3)),
        theta=np.zeros((apertures, 3)),
        theta_g=np.zeros(3),
        merit=np.full(apertures, float(constants.MERIT_OCTAVES[0])),
        level=np.zeros(1),
        drift=np.zeros(1),
        references=np.zeros(ring, np.int64),
        lit=np.zeros((ring, apertures), np.bool_),
        strong=np.zeros((ring, apertures), np.bool_),
        mean_rates=np.zeros(ring),
    )


@jit
def update(s: Settings, history: History, signals: Beat, rule: PredictionSettings, state: PredictionState) -> None:
    """Write the parameters that follow this beat into the history. They change only at the end of a block."""
    p = signals.p
    for k in range(s.gradient_lanes):
        add_sample(state, signals.vx[k], signals.vy[k], signals.s[k, 0], signals.s[k, 1])
    apertures, beat = len(p), history.beats[0]
    now, then = row_after(history, beat), row_after(history, beat + 1)
    applied = row_after(history, beat - s.angle_delay)
    for n in range(apertures):
        history.phi[then, n], history.theta[then, n] = history.phi[now, n], history.theta[now, n]
        history.q[then, n] = history.q[now, n]
    history.theta_g[then] = history.theta_g[now]
    if (beat + 1) % rule.block_beats:
        return

    angles, snr, turn, octave = np.empty((apertures, 2)), np.empty(apertures), 2 * np.pi, np.log(2)
    for n in range(apertures):
        phi, tilt = history.phi[applied, n], history.theta[applied, n] + history.theta_g[applied]
        angles[n, 0], angles[n, 1] = (phi - tilt) / turn, (phi + tilt) / turn
    measure(rule, state, beat // rule.block_beats, p, angles, snr)
    track(rule, state, beat // rule.block_beats, angles, snr, s.in_use, s.adapt_phi, s.adapt_theta)
    if s.adapt_g and beat >= s.startup_beats:
        track_global_angle(rule, state)
        history.theta_g[then] = turn * predicted(rule, state.theta_g)
    adapt_q, common = s.adapt_q and beat >= s.startup_beats and s.in_use.any(), 0.0
    if adapt_q:
        common = common_log_weight(rule, state, s.r_ref, s.q_low / octave, s.q_high / octave)
    for n in range(apertures):
        if s.in_use[n] and s.adapt_phi:
            history.phi[then, n] = turn * (predicted(rule, state.phi[n]) - state.drift[0])
        if s.in_use[n] and s.adapt_theta:
            history.theta[then, n] = turn * predicted(rule, state.theta[n])
        if s.in_use[n] and adapt_q:
            history.q[then, n] = min(max(octave * (state.merit[n] + common), s.q_low), s.q_high)
    start_block(state)


@jit
def add_sample(state: PredictionState, vx: Complexes, vy: Complexes, sx: complex, sy: complex) -> None:
    """A real rotation only turns the phases of the sides V± = Vx ± j·Vy, so each side has one angle to find."""
    plus, minus = sx + 1j * sy, sx - 1j * sy
    for n in range(len(vx)):
        turned = complex(-vy[n].imag, vy[n].real)
        state.correlation[n, 0] += (vx[n] + turned) * plus.conjugate()
        state.correlation[n, 1] += (vx[n] - turned) * minus.conjugate()
        state.field_power[n, 0] += power(vx[n] + turned)
        state.field_power[n, 1] += power(vx[n] - turned)
    state.sum_power[0] += power(plus)
    state.sum_power[1] += power(minus)
    stokes = plus * minus.conjugate()
    state.stokes[0] -= stokes * stokes


@jit
def measure(s: PredictionSettings, state: PredictionState, block: int, p: Reals, angles: Reals, snr: Reals) -> None:
    """Replace the applied `angles` by the angles that would have aligned each aperture, and fill in its `snr`."""
    strong = state.strong[block % len(state.strong)]
    for n in range(len(p)):
        others = determinant = 0.0
        for side in range(2):
            correlation = state.correlation[n, side] / s.measured_samples
            field_power, sum_power = (
                state.field_power[n, side] / s.measured_samples,
                state.sum_power[side] / s.measured_samples,
            )
            own = p[n] * field_power
            angles[n, side] -= _turns(correlation if strong[n] else correlation - own / 2)
            others += power(correlation - own)
            determinant += (field_power + s.noise_floor) * sum_power - power(correlation)
        log_others, log_determinant = np.log2(max(others, _TINY**2)), np.log2(max(determinant, _TINY))
        merit = min(max(log_others / 2 - log_determinant, s.lowest_merit), s.highest_merit)
        state.merit[n], snr[n] = (state.merit[n] + merit) / 2, log_others - log_determinant
        strong[n] = snr[n] > s.strong_octaves


@jit
def track(
    s: PredictionSettings,
    state: PredictionState,
    block: int,
    angles: Reals,
    snr: Reals,
    in_use: NDArray[np.bool_],
    adapt_phi: bool,
    adapt_theta: bool,
) -> None:
    """Update every aperture's observers from its angles, taken against the reference aperture's."""
    apertures, row = len(snr), block % len(state.references)
    for side in range(2):
        state.origin[side] += _wrapped(
            angles[state.references[row], side] - state.previous[state.references[row], side]
        )
    state.drift[0] += state.mean_rates[row]
    state.mean_rates[row] = 0
    for n in range(apertures):
        phi, theta = state.phi[n], state.theta[n]
        plus = _wrapped(angles[n, 0] - state.origin[0] - phi[ANGLE] + theta[ANGLE])
        minus = _wrapped(angles[n, 1] - state.origin[1] - phi[ANGLE] - theta[ANGLE])
        if in_use[n] and adapt_phi:
            observe(s.phase, phi, (plus + minus) / 2)
            state.mean_rates[row] += phi[RATE] / apertures if state.lit[row, n] else 0.0
        if in_use[n] and adapt_theta:
            observe(s.polarization, theta, (minus - plus) / 2)
        state.lit[row, n] = snr[n] > s.lit_octaves
        state.previous[n, 0], state.previous[n, 1] = angles[n, 0], angles[n, 1]
    reference, candidate = state.references[(block - 1) % len(state.references)], block % apertures
    state.references[row] = candidate if snr[candidate] > snr[reference] + s.reference_margin else reference


@jit
def track_global_angle(s: PredictionSettings, state: PredictionState) -> None:
    """−(S+·S−*)² turns four times as fast as the output's polarisation, and is real when x and y are apart."""
    measured = 2 * (state.origin[1] - state.origin[0]) + _turns(state.stokes[0])
    observe(s.global_angle, state.theta_g, _wrapped(measured - 4 * state.theta_g[ANGLE]) / 4)


@jit
def observe(gains: Gains, observer: Reals, error: float) -> None:
    angle, rate, acceleration = observer[ANGLE], observer[RATE], observer[ACCELERATION]
    observer[ANGLE] = angle + rate + gains.angle * error
    observer[RATE] = _limited(rate + acceleration + gains.rate * error, gains.rate_limit)
    observer[ACCELERATION] = _limited(
        acceleration * (1 - gains.leak) + gains.acceleration * error, gains.acceleration_limit
    )


@jit
def predicted(s: PredictionSettings, observer: Reals) -> float:
    return float(observer[ANGLE] + s.lead * observer[RATE] + s.curve * observer[ACCELERATION])


@jit
def common_log_weight(s: PredictionSettings, state: PredictionState, r_ref: float, low: float, high: float) -> float:
    """The offset from merit to q that makes the weights sum to the common gain. It also updates that gain."""
    total, level = 0.0, state.level[0]
    for merit in state.merit:
        total += 2.0**merit
    ratio = (state.sum_power[0] + state.sum_power[1]) / (s.measured_samples * s.level_ratio * r_ref)
    state.level[0] = min(max(level - s.level_gain * np.log2(max(ratio, _TINY)) / 2, low), high)
    return float(level - np.log2(total / len(state.merit)))


@jit
def start_block(state: PredictionState) -> None:
    state.correlation.fill(0)
    state.field_power.fill(0)
    state.sum_power.fill(0)
    state.stokes.fill(0)


@jit
def _turns(value: complex) -> float:
    return float(np.arctan2(value.imag, value.real) / (2 * np.pi))


@jit
def _wrapped(turns: float) -> float:
    return float(turns - np.floor(turns + 0.5))


@jit
def _limited(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
