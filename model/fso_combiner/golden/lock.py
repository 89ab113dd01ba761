"""The lock detector.

Noise has a kurtosis E|S|⁴ / (E|S|²)² of 2, and a strong signal lowers it. A faint signal shows as coherence: the sum of
the even apertures then tends to have the signs of the sum of the odd apertures.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import inner

VERDICT_FLAGS = 7
LOCKED, HOLD_G, HOLD_THETA, NOISE_LIKE, OVERLOADED, STARVED, BRIGHT = range(VERDICT_FLAGS)
AT_ADC, IN_FRONT_END, CROWD, CLIPPED_BEATS = range(4)
COHERENT, CLIPPED = range(2)


class LockSettings(NamedTuple):
    window_beats: int
    """0 if the design has no detector."""
    window_powers: int
    hold_windows: int
    full_hold_after: int
    kurtosis_found: float
    kurtosis_lost: float
    lowest_level: float
    highest_level: float
    full_coherence: float
    """In pairs of signs, or 0 if the detector takes the kurtosis alone."""
    coherence_toll: float
    full_scale: float
    clipping_weight: float
    clipping_penalty: float
    heavy_weight: float
    overload_ratio: int
    top_weight: float
    """The start of the weights' highest octave."""
    starved_level: float
    bright_level: float
    lifted_bright_level: float


class LockState(NamedTuple):
    sums: Reals
    """The sum of the powers in this window, and the sum of their squares."""
    faded: NDArray[np.int64]
    """Windows since lock was lost, or −1 if there is no state worth holding."""
    verdict: NDArray[np.bool_]
    coherence: Reals
    evidence: NDArray[np.bool_]
    """Whether the apertures are coherent, and whether the last beat was clipped."""
    tallies: NDArray[np.int64]
    """This window's clipping, less what is allowed: of heavy apertures in each of two places, and of all apertures.
    The last counts the clipped beats."""


def reset_lock() -> LockState:
    verdict, evidence = np.zeros(VERDICT_FLAGS, np.bool_), np.zeros(2, np.bool_)
    return LockState(np.zeros(2), np.full(1, -1), verdict, np.zeros(1), evidence, np.zeros(4, np.int64))


@inner
def agreement(even: complex, odd: complex) -> float:
    """How many more of the two rails agree in sign than disagree."""
    return float(np.sign(even.real * odd.real) + np.sign(even.imag * odd.imag))


@inner
def score_coherence(s: LockSettings, state: LockState, agreeing: float, pairs: int) -> None:
    score = min(max(state.coherence[0] + agreeing - s.coherence_toll * pairs, 0.0), s.full_coherence)
    state.coherence[0] = score
    state.evidence[COHERENT] = score == s.full_coherence or (state.evidence[COHERENT] and score > 0)


@inner
def _clips(s: LockSettings, field: Complexes, k: int, n: int, polarizations: int) -> bool:
    peak = 0.0
    for side in range(polarizations):
        peak = max(peak, abs(field[k, n, side].real), abs(field[k, n, side].imag))
    return peak >= s.full_scale


@inner
def count_clipping(
    s: LockSettings, state: LockState, recorded: Complexes, field: Complexes, k: int, p: Reals, polarizations: int
) -> None:
    """Find the apertures whose sample k reaches the ADC's full scale, before the front end or after it."""
    state.evidence[CLIPPED] = False
    state.tallies[CROWD] -= 1
    for n in range(len(p)):
        at_adc, in_front_end = _clips(s, recorded, k, n, polarizations), _clips(s, field, k, n, polarizations)
        if at_adc or in_front_end:
            state.evidence[CLIPPED] |= p[n] > s.clipping_weight
            state.tallies[CROWD] += p[n] > 0
        if p[n] > s.heavy_weight:
            state.tallies[AT_ADC] += 1 if at_adc else -s.overload_ratio
            state.tallies[IN_FRONT_END] += 1 if in_front_end else -s.overload_ratio
    state.tallies[CLIPPED_BEATS] += state.evidence[CLIPPED]


@inner
def judge_level(s: LockSettings, state: LockState, p: Reals) -> None:
    """What revision 1 adds to a window's verdict. It comes before `judge_window`, which empties the sums."""
    mean, tallies = state.sums[0] / s.window_powers, state.tallies
    state.verdict[OVERLOADED] = tallies[AT_ADC] > 0 or tallies[IN_FRONT_END] > 0
    highest = 0.0
    for weight in p:
        highest = max(highest, weight)
    state.verdict[STARVED] = mean < s.starved_level and highest > s.top_weight
    lifted = 2 * tallies[CLIPPED_BEATS] >= s.window_beats
    state.verdict[BRIGHT] = mean >= (s.lifted_bright_level if lifted else s.bright_level) and tallies[CROWD] <= 0
    tallies[:] = 0


@inner
def judge_window(s: LockSettings, state: LockState) -> None:
    mean, mean_square = state.sums[0] / s.window_powers, state.sums[1] / s.window_powers
    state.sums[:] = 0
    levelled = s.lowest_level < mean < s.highest_level
    coherent, steady = state.evidence[COHERENT], mean_square < s.kurtosis_lost * mean**2
    signal = levelled and (coherent or steady)
    state.verdict[NOISE_LIKE] = levelled and not steady
    locked = signal and (coherent or state.verdict[LOCKED] or mean_square < s.kurtosis_found * mean**2)
    faded = state.faded[0]
    if locked or (signal and 0 <= faded < s.full_hold_after):
        faded = 0
    elif faded >= 0:
        faded = faded + 1 if faded < s.hold_windows else -1
    state.faded[0] = faded
    state.verdict[LOCKED], state.verdict[HOLD_G] = locked, faded > 0
    state.verdict[HOLD_THETA] = faded >= s.full_hold_after
