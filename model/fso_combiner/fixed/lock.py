"""The lock detector: fso_lock.v."""

from typing import NamedTuple

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.quantize import Quantizer, round_code
from fso_combiner.fixed.work import Work, new_codes

LOCKED, HOLD_G, HOLD_THETA = 1, 2, 4
"""The bits of a verdict."""
BEATS, TOTAL, SQUARES, FADED, VERDICT = range(5)
"""The state. FADED counts windows since lock was lost, and is −1 if there is no state worth holding."""


class LockRule(NamedTuple):
    window_beats: int
    """0 with no detector."""
    count_log2: int
    finer_bits: int
    hold_windows: int
    full_hold_after: int
    kurtosis: tuple[int, int]
    level: tuple[int, int]
    power: Quantizer


@jit
def detect_lock(rule: LockRule, state: Codes, power: Codes, lanes: int, r_ref: int, work: Work) -> Codes:
    """The verdict after each beat, from the powers [x or y, sample]."""
    verdict = new_codes(work, (power.shape[1] // lanes,))
    for beat in range(len(verdict)):
        total = squares = 0
        for side in range(2):
            for k in range(beat * lanes, (beat + 1) * lanes):
                value = min(round_code(power[side, k] + 0, rule.power), rule.power.highest)
                total += value
                squares += value * value
        state[BEATS] += 1
        state[TOTAL] += total
        state[SQUARES] += squares
        if state[BEATS] == rule.window_beats:
            _judge(rule, state, min(round_code(r_ref, rule.power), rule.power.highest) << rule.finer_bits)
        verdict[beat] = state[VERDICT]
    return verdict


@jit
def _judge(rule: LockRule, state: Codes, reference: int) -> None:
    mean = state[TOTAL] << rule.finer_bits >> rule.count_log2
    mean_square = state[SQUARES] << 2 * rule.finer_bits >> rule.count_log2
    levelled = rule.level[0] * reference < 4 * mean < rule.level[1] * reference
    signal = levelled and 16 * mean_square < rule.kurtosis[1] * mean * mean
    locked = signal and (state[VERDICT] & LOCKED != 0 or 16 * mean_square < rule.kurtosis[0] * mean * mean)
    faded = state[FADED]
    if locked or (signal and 0 <= faded < rule.full_hold_after):
        faded = 0
    elif faded >= 0:
        faded = faded + 1 if faded < rule.hold_windows else -1
    state[BEATS] = state[TOTAL] = state[SQUARES] = 0
    state[FADED] = faded
    state[VERDICT] = LOCKED * locked + HOLD_G * (faded > 0) + HOLD_THETA * (faded >= rule.full_hold_after)
