"""An angle's integrator."""

from numpy.typing import ArrayLike

from fso_combiner.design.format import Format
from fso_combiner.design.updaters.gradient.robust import RobustUpdater
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import Fixed, cast, scaled, select, shifted_right


def angle_accumulator(
    a: Arithmetic, angle: Fixed, increment: Fixed, update: ArrayLike = True, omega: Fixed = None, gear: int = 0
) -> tuple[Fixed, Fixed]:
    """The new angle and frequency. angle += Δ, and it wraps.

    With a frequency, angle += Δ + ω and ω += 2^−(shift + gear)·Δ − 2^−leak·ω.

    Verilog: fso_angle_accumulator.v. Bench: test_updates.py. Manual: blocks.md#angle_accumulator.
    """
    if omega is None:
        return select(update, cast(angle + increment, a.formats["phase"], wrap=True), angle), None
    robust = RobustUpdater(a.shape)
    drift = cast(omega, a.formats["phase"])
    change = scaled(increment, -robust.frequency_shift - gear) - shifted_right(omega, robust.leak_shift)
    wide = Format(a.formats["omega"].width + 2, a.formats["omega"].frac)
    return (
        select(update, cast(angle + increment + drift, a.formats["phase"], wrap=True), angle),
        a.saturate(select(update, cast(omega + change, wide), omega), "omega", a.formats["omega"]),
    )
