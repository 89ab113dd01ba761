"""A batch's updates of the phases and the polarisation."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.gradient.gears import PHI_LOOP, add_to_sums
from fso_combiner.fixed.layout import GRADIENT_G, PHI, PHI_VOTER, THETA, THETA_VOTERS, Record
from fso_combiner.fixed.lock import HOLD_G, HOLD_THETA
from fso_combiner.fixed.quantize import rounded, saturated, wrapped
from fso_combiner.fixed.simd import WIDTH, Vector, load, narrowed, store, total, zeros
from fso_combiner.fixed.slots import first_slot, spread


@outlined
def update_global_state(p: Record, shared: Record, batch: Record) -> None:
    """Store what the apertures will get: θg itself if it is separate, or its increments if it is merged."""
    adapts = p.adapt_g and shared.beats >= p.startup_beats and not shared.verdict_due & HOLD_G
    step, due = shared.mu_g if adapts else 0, shared.now + p.gradient.global_delay
    for axis in range(3 if p.jones else 1):
        gradient = zeros(np.int64) + load(batch.by_beat, GRADIENT_G + axis, 0)
        store(shared.global_turns, axis, due, wrapped(rounded(gradient * step, p.theta_g_increment), p.phase_bits))
        if p.gears.top and adapts:
            shared.voters.sums_now[0, axis] += total(gradient)
    if not p.gradient.merged:
        # θg wraps only at the end, because an angle drops its high bits anyway.
        theta_g, spare, turns = shared.theta_g, 64 - p.phase_bits, shared.global_turns[0, due:]
        for b in range(batch.beats):
            theta_g += turns[b]
            turns[b] = theta_g
        shared.theta_g = theta_g << spare >> spare


@inner
def adapts_theta(c: Record, shared: Record) -> Vector:
    return load(c.adapt_theta, 0, 0) & -(shared.verdict_due & HOLD_THETA == 0)


@inner
def angle_increments(
    p: Record, c: Record, group: Record, shared: Record, batch: Record, vector: int, beat: Record, word: Vector
) -> None:
    increment = _increment(p, beat.gradient_phi, 0, shared.mu_phi, p.phi_increment, word)
    store(batch.increments, PHI, vector * WIDTH, increment)
    if p.gears.top:
        add_to_sums(group, PHI_VOTER, load(beat.gradient_phi, 0, 0), load(c.adapt_phi, 0, 0))
    for axis in range(3 if p.jones else 1):
        increment = _increment(p, beat.gradient_theta, axis, shared.mu_theta, p.theta_increment, word)
        if p.gradient.merged:
            turn = spread(p, shared.global_turns, axis, shared.now + vector * p.slots)
            increment = wrapped(increment + turn, p.phase_bits)
        store(batch.increments, THETA + axis, vector * WIDTH, increment)
        if p.gears.top:
            add_to_sums(group, THETA_VOTERS + axis, load(beat.gradient_theta, axis, 0), adapts_theta(c, shared))


@inner
def _increment(p: Record, gradients: Codes, axis: int, step: int, rule: Record, word: Vector) -> Vector:
    return wrapped(rounded((word + load(gradients, axis, 0)) * step, rule), p.phase_bits)


@outlined
def accumulate_angles(p: Record, c: Record, group: Record, shared: Record, batch: Record) -> None:
    """ω has `leak_shift` more fraction bits than φ, so one shift gives both its leak and what it adds to φ.

    φ and θ wrap only at the end, because an angle drops their high bits anyway. With Jones matrices, θ stays zero.
    """
    phi_enable = load(c.adapt_phi, 0, 0) & first_slot(p)
    theta_enable = adapts_theta(c, shared) & first_slot(p) & -(p.jones == 0)
    phi, theta, omega = load(group.phi, 0, 0), load(group.theta, 0, 0), load(group.omega, 0, 0)
    places, leak_shift = p.places, p.gradient.leak_shift
    gain_shift = leak_shift - p.gradient.frequency_shift - shared.gears[PHI_LOOP]
    for b in range(batch.beats):
        increment = load(batch.increments, PHI, b * places)
        if p.gradient.tracks_frequency:
            drift, gained = omega >> leak_shift, (zeros(np.int64) + increment) << gain_shift
            omega = saturated(omega + ((gained - drift) & phi_enable), p.omega, shared.counts)
            increment = increment + narrowed(drift)
        phi = phi + (increment & phi_enable)
        theta = theta + (load(batch.increments, THETA, b * places) & theta_enable)
        store(batch.updated, PHI, b * places, phi)
        store(batch.updated, THETA, b * places, theta)
    store(group.phi, 0, 0, wrapped(phi, p.phase_bits))
    store(group.theta, 0, 0, wrapped(theta, p.phase_bits))
    store(group.omega, 0, 0, omega)
