"""The loop delays. An updater stores each new parameter in the slot of the beat that will use it.

A history is a row of slots, and `shared.now` is the slot of a batch's first beat. A ring would split vectors at its
end, so `rewind` moves what is still due back to the start instead. A store may spill over into later slots, because
each of those is stored again before it is used.
"""

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.layout import ANGLE_ROWS, JONES_ROWS, PHI, THETA, WEIGHT_ROW, Q, Record
from fso_combiner.fixed.quantize import load_field, store_field, wrapped
from fso_combiner.fixed.simd import WIDTH, Vector, gather, load, look_up, select, store
from fso_combiner.fixed.slots import spread


@inner
def recall(p: Record, c: Record, history: Codes, slot: int, beat: Record) -> None:
    """Copy the parameters from this slot on into `beat`."""
    column = slot * p.places
    store(beat.angle, 0, 0, load(history, ANGLE_ROWS, column))
    store(beat.angle, 1, 0, load(history, ANGLE_ROWS + 1, column))
    store(beat.weight, 0, 0, load(history, WEIGHT_ROW, column) & load(c.in_use, 0, 0))
    if p.jones:
        store_field(beat.jones, 0, 0, load_field(history, JONES_ROWS, column))


@outlined
def store_parameters(p: Record, shared: Record, batch: Record, history: Codes, first: int, beats: int) -> None:
    """Store the angles and the weights that follow from `batch.updated`, whose first beat has the slot `first`."""
    dropped = p.phase_bits - p.angle_bits
    for column in range(0, beats * p.places, WIDTH):
        slot = first + (column >> p.place_bits)
        phi, tilt = load(batch.updated, PHI, column) >> dropped, load(batch.updated, THETA, column) >> dropped
        if not p.gradient.merged:
            tilt = tilt + (spread(p, shared.global_turns, 0, slot) >> dropped)
        due = (slot + 1 + p.angle_delay) * p.places
        store(history, ANGLE_ROWS, due, wrapped(phi - tilt, p.angle_bits))
        store(history, ANGLE_ROWS + 1, due, wrapped(phi + tilt, p.angle_bits))
        weight = _exponential(p, load(batch.updated, Q, column))
        store(history, WEIGHT_ROW, (slot + 1 + p.weight_delay) * p.places, weight)


@inner
def _exponential(p: Record, q: Vector) -> Vector:
    address = (q >> (p.q_frac - p.table_bits)) & ((1 << p.table_bits) - 1)
    if 1 << p.table_bits <= 2 * WIDTH:
        low = address & (WIDTH - 1)
        entry = select(address & WIDTH, look_up(p.exp_table, 0, WIDTH, low), look_up(p.exp_table, 0, 0, low))
    else:
        entry = gather(p.exp_table, address)
    return entry >> (p.top_octave - (q >> p.q_frac))


@outlined
def rewind(p: Record, shared: Record, histories: Codes) -> None:
    for row in range(len(shared.global_turns)):
        for slot in range(0, p.slots_due, WIDTH):
            store(shared.global_turns, row, slot, load(shared.global_turns, row, shared.now + slot))
    for g in range(len(histories)):
        for row in range(histories.shape[1] if p.jones else JONES_ROWS):
            for column in range(0, p.slots_due * p.places, WIDTH):
                store(histories[g], row, column, load(histories[g], row, shared.now * p.places + column))
    shared.now = 0
