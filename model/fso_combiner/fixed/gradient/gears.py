"""The gears. A vote takes the voters in the first slot of a vector, where the other places are zero."""

import numpy as np

from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.layout import PHI_VOTER, Q_VOTER, VOTER_ROWS, Record
from fso_combiner.fixed.quantize import sign
from fso_combiner.fixed.simd import Vector, count, folded, load, select, store, zeros
from fso_combiner.fixed.slots import first_slot

PHI_LOOP, THETA_LOOP, Q_LOOP, G_LOOP = range(4)
_GLOBAL_VOTERS = 0
"""The row of the shared voters that has the global axes."""


@inner
def _geared(step: int, gear: int) -> int:
    return step >> gear | (step & ((1 << gear) - 1) != 0)


@outlined
def select_gears(p: Record, shared: Record) -> None:
    """Set this beat's gears and steps. They can change only with a new block or after a write."""
    for loop in range(len(shared.gears)):
        if p.gears.pins[loop] >= 0:
            shared.gears[loop] = p.gears.pins[loop]
        elif shared.beats & (p.gears.block_beats - 1) == 0:
            shared.gears[loop] = min(max(shared.gears[loop] + shared.shifts_due[loop], 0), p.gears.top)
    shared.mu_phi = _geared(p.mu_phi, shared.gears[PHI_LOOP])
    shared.mu_theta = _geared(p.mu_theta, shared.gears[THETA_LOOP])
    shared.mu_q, shared.mu_c = _geared(p.mu_q, shared.gears[Q_LOOP]), _geared(p.mu_c, shared.gears[Q_LOOP])
    shared.mu_g = _geared(p.mu_g, shared.gears[G_LOOP])


@inner
def add_to_sums(group: Record, row: int, gradient: Vector, enable: Vector) -> None:
    store(group.voters.sums_now, row, 0, load(group.voters.sums_now, row, 0) + (gradient & enable))


@outlined
def count_votes(p: Record, groups: Record, shared: Record, end: int) -> None:
    """End a short block, `end` beats after the reset. What it decides takes effect after the next block."""
    for g in range(len(groups)):
        group = groups[g]
        for row in range(VOTER_ROWS):
            # q votes by how far it moved, so its value stands for the sum of its gradients.
            sums = load(group.voters.sums_now, row, 0) if row != Q_VOTER else zeros(np.int64) + load(group.q, 0, 0)
            store(group.voters.sums_now, row, 0, folded(sums, p.places) & first_slot(p))
            loop = PHI_LOOP if row == PHI_VOTER else Q_LOOP if row == Q_VOTER else THETA_LOOP
            _vote(p, shared, end, loop, group.voters, row)
    # Numba would compile another copy of the function for constants.
    _vote(p, shared, end, int(G_LOOP), shared.voters, int(_GLOBAL_VOTERS))
    for loop in range(len(shared.gears)):
        total, shift = shared.vote_totals[loop], 0
        if shared.kicks[loop] or total >= p.gears.majority[loop]:
            shift = -1
        elif total <= -p.gears.majority[loop]:
            shift = 1
        shared.vote_totals[loop], shared.kicks[loop] = 0 if shift else total, 0
        shared.shifts_due[loop], shared.shifts_decided[loop] = shared.shifts_decided[loop], shift


@outlined
def _vote(p: Record, shared: Record, end: int, loop: int, voters: Record, row: int) -> None:
    """Add one row's votes to its loop's total, and count how many of its voters ask for a kick-down."""
    now = load(voters.sums_now, row, 0)
    short = now - load(voters.sums_before, row, 0)
    agrees = sign(short) * load(voters.last_short, row, 0) > 0
    runs = min(max(load(voters.runs, row, 0) + select(agrees, 1, -p.gears.run_penalty), 0), p.gears.kick_run)
    long = load(voters.long_sums, row, 0) + short
    if end & ((p.gears.block_beats << p.gears.long_block_shift + shared.gears[loop]) - 1) == 0:
        votes, lean = sign(long) * load(voters.last_long, row, 0), p.gears.lean[loop]
        shared.vote_totals[loop] += (p.gears.vote - lean) * count(votes > 0) - (p.gears.vote + lean) * count(votes < 0)
        store(voters.last_long, row, 0, sign(long))
        long = zeros(np.int64)
    store(voters.sums_before, row, 0, now)
    store(voters.last_short, row, 0, sign(short))
    store(voters.runs, row, 0, runs)
    store(voters.long_sums, row, 0, long)
    shared.kicks[loop] += count(runs >= p.gears.kick_run)
