"""The exponential: fso_exp.v."""

from typing import NamedTuple

import numpy as np

from fso_combiner.arrays import Codes
from fso_combiner.jit import jit


class ExpTable(NamedTuple):
    entries: Codes
    """Weights over the top octave."""
    address_bits: int
    q_frac: int
    top_octave: int


@jit
def exp2(q: Codes, table: ExpTable) -> Codes:
    """The weight for each q, in octaves: its fraction addresses the table and its whole part shifts the entry."""
    weight = np.empty(len(q), np.int32)
    for n in range(len(q)):
        address = (q[n] >> (table.q_frac - table.address_bits)) & ((1 << table.address_bits) - 1)
        weight[n] = table.entries[address] >> (table.top_octave - (q[n] >> table.q_frac))
    return weight
