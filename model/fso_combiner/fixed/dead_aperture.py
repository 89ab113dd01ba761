"""Dropping a dead aperture: fso_dead_aperture.v."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.lock import LOCKED
from fso_combiner.fixed.work import Work, new_codes


class DeadRule(NamedTuple):
    votes: int
    """0 if the design drops nothing."""
    faint_shift: int
    fall: int
    own_align: int


@jit
def drop_dead(
    rule: DeadRule,
    votes: Codes,
    increment: Codes,
    terms: tuple[Codes, Codes, Codes],
    balanced: bool,
    verdict: Codes,
    enabled: Codes,
    work: Work,
) -> Codes:
    """Count the votes, and give Δq with a steady fall for each dead aperture. `terms` are Gn, its step and c's."""
    gradient, step, common = terms
    result, word = new_codes(work, increment.shape), work.words.dtype.type
    most, fall = np.int32(2 * rule.votes - 1), np.int32(rule.fall)
    for beat in range(len(increment)):
        aligned_step = word(step[beat] << rule.own_align)
        threshold = word(max(common[beat], ~common[beat]) >> rule.faint_shift if balanced else 0)
        dead_from = np.int32(rule.votes if verdict[beat] & LOCKED else 2 * rule.votes)
        for n in range(len(votes)):
            own = np.multiply(word(gradient[beat, n]), aligned_step)
            vote = enabled[n] if max(own, np.invert(own)) < threshold else np.negative(enabled[n])
            result[beat, n] = fall if votes[n] >= dead_from else increment[beat, n]
            votes[n] = min(max(np.add(votes[n], vote), np.int32(0)), most)
    return result
