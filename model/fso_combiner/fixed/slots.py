"""How beats and apertures share a vector.

A vector is cut into `p.slots` slots of `p.places` places. A slot holds one beat, and a place one aperture. So four
apertures have four beats in a vector, and sixteen have one. More apertures are split into groups of sixteen. Each lane
has vectors of its own. State that a beat hands to the next is in the first slot.

A signal that all apertures share runs over time instead: each place of its vectors is another sample or beat.
"""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.layout import Record
from fso_combiner.fixed.quantize import Field
from fso_combiner.fixed.simd import WIDTH, Vector, load, look_up, pair_sums, positions, store, zeros


@inner
def slot_numbers(p: Record) -> Vector:
    return positions() >> p.place_bits


@inner
def in_batch(p: Record, batch: Record, vector: int) -> Vector:
    """Which places of the batch's vector have a beat. The last vector may not be full."""
    return slot_numbers(p) < batch.beats - vector * p.slots


@inner
def first_slot(p: Record) -> Vector:
    return positions() < p.places


@inner
def spread(p: Record, shared_signal: Codes, row: int, column: int) -> Vector:
    """A shared signal from `column` on, with each of its values in every place of a slot."""
    if p.slots == 1:
        return zeros(np.int32) + shared_signal[row, column]
    return look_up(shared_signal, row, column, slot_numbers(p))


@inner
def spread_field(p: Record, shared_signal: Codes, column: int) -> Field:
    """The same for the first four rows."""
    if p.slots == 1:
        none, s = zeros(np.int32), shared_signal
        return none + s[0, column], none + s[1, column], none + s[2, column], none + s[3, column]
    slots = slot_numbers(p)
    return (
        look_up(shared_signal, 0, column, slots),
        look_up(shared_signal, 1, column, slots),
        look_up(shared_signal, 2, column, slots),
        look_up(shared_signal, 3, column, slots),
    )


@inner
def add_group(batch: Record, row: int, column: int, group: int, terms: Vector) -> None:
    """Add a group's terms to those of the groups before it, ready for `sum_slots`."""
    store(batch.sums, row, column, terms + load(batch.sums, row, column) if group else terms)


@outlined
def sum_slots(p: Record, batch: Record, first_row: int, rows: int, slots: int) -> None:
    """Sum over apertures: in these rows of `batch.sums`, column k becomes the sum of slot k."""
    sums, columns = batch.sums, slots * p.places
    while columns > slots:
        columns >>= 1
        for column in range(0, columns, WIDTH):
            for row in range(first_row, first_row + rows):
                store(sums, row, column, pair_sums(load(sums, row, 2 * column), load(sums, row, 2 * column + WIDTH)))
