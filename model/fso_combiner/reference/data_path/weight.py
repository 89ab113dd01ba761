"""The product with the weight."""

from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import FIRST_SIDE, Fixed, kept, spread


def weight(a: Arithmetic, rotated: Fixed, pn: Fixed) -> Fixed:
    """pn·V±.

    Verilog: fso_weight.v. Bench: test_data_path.py. Manual: blocks.md#weight.
    """
    wanted = rotated if a.design.updater.weights_both_sides else kept(FIRST_SIDE, rotated)
    return a.quantize(wanted * spread(spread(pn)), "weighted")
