"""One batch of the gradient updater."""

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner
from fso_combiner.fixed.gradient.angles import accumulate_angles, angle_increments, update_global_state
from fso_combiner.fixed.gradient.gears import count_votes, select_gears
from fso_combiner.fixed.gradient.gradients import own_gradients, shared_gradients
from fso_combiner.fixed.gradient.jones import accumulate_matrices
from fso_combiner.fixed.gradient.weights import accumulate_weights, scale_steps, weight_increments
from fso_combiner.fixed.history import store_parameters
from fso_combiner.fixed.layout import Record
from fso_combiner.fixed.quantize import Field, quantized_field, store_field
from fso_combiner.fixed.simd import Vector, load, store


@inner
def radius_errors(p: Record, combined: Record, column: int, output: Field, counts: Codes) -> None:
    """The errors and the feedback of sixteen samples, from `column` on."""
    error_x, error_y = _radius_error(p, combined, 0, column), _radius_error(p, combined, 1, column)
    xi, xq, yi, yq = output[0] * error_x, output[1] * error_x, output[2] * error_y, output[3] * error_y
    minus = -(p.outputs == 2)
    feedback = xi - yq, xq + yi, (xi + yq) & minus, (xq - yi) & minus
    store_field(combined.feedback, 0, column, quantized_field(feedback, p.feedback, counts))


@inner
def _radius_error(p: Record, combined: Record, side: int, column: int) -> Vector:
    middle = p.r_ref - load(combined.power, side, column)
    error = middle - ((2 * middle > p.r_spacing) & p.r_spacing) + ((2 * middle < -p.r_spacing) & p.r_spacing)
    store(combined.error, side, column, error)
    return error


@inner
def descend(
    p: Record,
    controls: Record,
    groups: Record,
    histories: Codes,
    shared: Record,
    samples: Record,
    beats: Record,
    batch: Record,
    combined: Record,
    word: Vector,
) -> None:
    """Update every parameter from the batch: first all the increments, and then the accumulators, beat by beat."""
    if p.gears.top and shared.beats & (p.gears.block_beats - 1) == 0:
        select_gears(p, shared)
    shared_gradients(p, batch, combined, shared.counts)
    if p.has_theta_g:
        update_global_state(p, shared, batch)
    if p.gradient.balances_weights:
        scale_steps(p, shared, batch)
    for g in range(len(groups)):
        c, group = controls[g], groups[g]
        for vector in range(batch.vectors):
            beat = beats[batch.row + vector, g]
            own_gradients(p, samples, g, batch, vector, combined, beat, shared.counts, word)
            angle_increments(p, c, group, shared, batch, vector, beat, word)
            weight_increments(p, c, shared, batch, vector, beat, word)
        accumulate_angles(p, c, group, shared, batch)
        accumulate_weights(p, c, group, shared, batch)
        if p.jones:
            accumulate_matrices(p, c, group, histories[g], shared, batch)
        store_parameters(p, shared, batch, histories[g], shared.now, batch.beats)
    end = shared.beats + batch.beats
    if p.gears.top and end & (p.gears.block_beats - 1) == 0:
        count_votes(p, groups, shared, end)


@inner
def take_registers(p: Record, shared: Record) -> None:
    """Read the steps and the pins before the first beat of a call, because a write may have changed them."""
    # At the start of a block, `descend` does this. Doing it twice would shift twice.
    if not p.gears.top or shared.beats & (p.gears.block_beats - 1):
        select_gears(p, shared)
