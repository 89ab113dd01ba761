"""Steps and integrators. Each takes its state and returns it as one beat's update leaves it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.base.arrays import Codes
from fso_combiner.design import architecture as constants
from fso_combiner.design.format import Format
from fso_combiner.design.formats import JONES_STEP_FRAC
from fso_combiner.reference.arithmetic import Arithmetic
from fso_combiner.reference.numbers import (
    Fixed,
    cast,
    codes,
    from_codes,
    integers,
    joined,
    parts,
    scaled,
    select,
    shifted_right,
    spread,
    total,
)


def angle_accumulator(
    a: Arithmetic, angle: Fixed, increment: Fixed, update: ArrayLike = True, omega: Fixed = None
) -> tuple[Fixed, Fixed]:
    """angle += Δ, wrapping. Given a frequency, angle += Δ + ω and ω += 2^−shift·Δ − 2^−leak·ω.

    Verilog: fso_angle_accumulator.v. Bench: test_updates.py. Manual: blocks.md#angle_accumulator.
    """
    enable = integers(np.atleast_1d(update), angle)
    if omega is None:
        return cast(angle + enable * increment, a.formats["phase"], wrap=True), None
    drift = cast(omega, a.formats["phase"])
    change = scaled(increment, -a.shape.frequency_shift) - shifted_right(omega, a.shape.leak_shift)
    wide = Format(a.formats["omega"].width + 2, a.formats["omega"].frac)
    return (
        cast(angle + enable * (increment + drift), a.formats["phase"], wrap=True),
        a.saturate(cast(omega + enable * change, wide), "omega", a.formats["omega"]),
    )


class JonesState(NamedTuple):
    turn: Fixed
    """The angle that the matrix has yet to turn by, [..., axis]."""
    quaternion: Fixed
    """[..., α and β], with more bits than the multipliers see."""
    too_long: Codes
    """Whether |α|² + |β|² had reached 1 before each of the last two updates, [..., the older first]."""


def jones_accumulator(a: Arithmetic, state: JonesState, increment: Fixed, update: ArrayLike = True) -> JonesState:
    """Sum the increments, and turn the matrix by a small fixed step about each axis that is owed half of one.

    A step is a shift and an add. It also lengthens the matrix a little, so one that has grown too long is shrunk.

    Verilog: fso_jones_accumulator.v. Bench: test_updates.py. Manual: blocks.md#jones_accumulator.
    """
    f, half_step = a.formats, 1 << (a.formats["turn"].frac - JONES_STEP_FRAC - 1)

    def steps(turn: Fixed) -> Fixed:
        return integers((codes(turn) >= half_step).astype(int) - (codes(turn) < -half_step), turn)

    turn = cast(state.turn - scaled(steps(state.turn), -JONES_STEP_FRAC) + increment, f["turn"])
    s0, s1, s2 = parts(steps(turn))
    a_re, a_im, b_re, b_im = parts(shifted_right(state.quaternion, constants.JONES_STEP_SHIFT))
    change = joined(
        [
            cast(part, f["quaternion"])
            for part in (
                s0 * a_im + s1 * b_im + s2 * b_re,
                s1 * b_re - s0 * a_re - s2 * b_im,
                s0 * b_im - s1 * a_im - s2 * a_re,
                s2 * a_im - s0 * b_re - s1 * a_re,
            )
        ]
    )
    shrink = integers(state.too_long[..., :1], turn) * shifted_right(state.quaternion, constants.JONES_SHRINK_SHIFT)
    matrix = cast(state.quaternion, f["jones"])
    too_long = np.stack([state.too_long[..., 1], codes(total(matrix * matrix, -1)) >> 2 * f["jones"].frac > 0], -1)
    enable = np.asarray(update)[..., None]
    return JonesState(
        select(enable, turn, state.turn),
        select(enable, cast(state.quaternion + change - shrink, f["quaternion"], wrap=True), state.quaternion),
        np.where(enable, too_long, state.too_long),
    )


def weight_balance(a: Arithmetic, weights: Fixed, gradient_c: Fixed, mu_q: Fixed, mu_c: Fixed) -> tuple[Fixed, Fixed]:
    """The shared terms of Δq = (mu_q·Σp)·Gn + (mu_c − mu_q)·c. `weights` is [..., aperture].

    Verilog: fso_weight_balance.v. Bench: test_updates.py. Manual: blocks.md#weight_balance.
    """
    return a.quantize(mu_q * total(weights, -1), "mu_q_scaled"), mu_c * gradient_c - mu_q * gradient_c


def weight_accumulator(
    a: Arithmetic, q: Fixed, own: Fixed, common: Fixed = None, update: ArrayLike = True, dead: ArrayLike = False
) -> tuple[Fixed, Fixed]:
    """Δq and the new q, given step × gradient. q stays in the exponential's range, so a faded aperture can come back.

    Verilog: fso_weight_accumulator.v. Bench: test_updates.py. Manual: blocks.md#weight_accumulator.
    """
    increment = a.quantize(own if common is None else own + spread(common), "q_increment")
    fall = from_codes([a.formats["q_increment"].lowest >> constants.DEAD_FALL_SHIFT], a.formats["q_increment"], type(q))
    moved = q + integers(np.atleast_1d(update), q) * select(dead, fall, increment)
    return increment, a.saturate(moved, "q", a.formats["q"], a.design.q_limits)


def dead_aperture(a: Arithmetic, votes: Codes, own: Fixed, common: Fixed, balanced: bool = True) -> Codes:
    """Count up while an aperture's own term of Δq is small beside the common term, and otherwise down.

    The two are alike for an aperture of the usual level. The comparison means nothing unless mu_q exceeds mu_c, which
    `balanced` says.

    Verilog: fso_dead_aperture.v. Bench: test_updates.py. Manual: blocks.md#dead_aperture.
    """
    exact = a.design.requantizations["q_increment"].source
    own_size, common_size = (np.maximum(code, ~code) for code in (codes(cast(x, exact)) for x in (own, spread(common))))
    faint = balanced & (own_size < common_size >> constants.FAINT_SHIFT)
    return np.asarray(np.clip(votes + np.where(faint, 1, -1), 0, 2 * constants.FAINT_VOTES - 1))
