"""The robust rule's shared terms of the weight update."""

from fso_combiner.design.updaters.gradient.constants import UNCLIPPED_LIFT_SHIFT
from fso_combiner.design.updaters.gradient.robust import RobustUpdater
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import Fixed, codes, format_of, from_codes, total


def weight_balance(
    a: Arithmetic,
    weights: Fixed,
    gradient_c: Fixed,
    mu_q: Fixed,
    mu_c: Fixed,
    noise_like: bool = False,
    clipped: bool = False,
) -> tuple[Fixed, Fixed]:
    """The shared terms of Δq = (mu_q·Σp)·Gn + (mu_c − mu_q)·c + mu_c·lift. `weights` is [..., aperture].

    There is a lift only while the output is `noise_like`, and it is larger in a `clipped` beat.

    Verilog: fso_weight_balance.v. Bench: test_updates.py. Manual: blocks.md#weight_balance.
    """
    robust, common = RobustUpdater(a.shape), mu_c * gradient_c - mu_q * gradient_c
    if noise_like and robust.lifts_gain:
        lift = codes(mu_c) << robust.lift_shift(a.formats) >> (0 if clipped else UNCLIPPED_LIFT_SHIFT)
        common = from_codes(codes(common) + lift, format_of(common), type(common))
    return a.quantize(mu_q * total(weights, -1), "mu_q_scaled"), common
