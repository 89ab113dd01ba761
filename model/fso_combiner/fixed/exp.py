"""The exponential: fso_exp.v."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.views import flat
from fso_combiner.fixed.work import Work, new_codes


class ExpTable(NamedTuple):
    entries: Codes
    """Weights over the top octave."""
    address_bits: int
    q_frac: int
    top_octave: int


@jit
def exp2(q: Codes, table: ExpTable, work: Work) -> Codes:
    """The weight for each q, in octaves: its fraction addresses the table and its whole part shifts the entry."""
    weight = new_codes(work, q.shape)
    source, target, entries = flat(q), flat(weight), table.entries
    below_address, last_address = np.int32(table.q_frac - table.address_bits), np.int32(len(entries) - 1)
    for i in range(len(source)):
        target[i] = entries[np.uint32(np.bitwise_and(np.right_shift(source[i], below_address), last_address))]
    for i in range(len(source)):
        octave = np.right_shift(source[i], np.int32(table.q_frac))
        target[i] = np.right_shift(target[i], np.subtract(np.int32(table.top_octave), octave))
    return weight
