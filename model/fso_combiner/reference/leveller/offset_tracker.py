"""The estimate of each rail's DC."""

from fso_combiner.base.arrays import Codes
from fso_combiner.design.leveller import OFFSET_FRAC, SLOWEST_OFFSET_SHIFT, offset_sum_bits
from fso_combiner.reference.common.quantize import Arithmetic


def offset_tracker(a: Arithmetic, fine: Codes, total: Codes, blocks: int) -> tuple[Codes, Codes]:
    """The fine offset after a block whose codes sum to `total`, and its top bits, which are the offset.

    The step halves whenever the number of earlier `blocks` has doubled, so the offset is first their mean. The mean
    gets half a step of the offset added, which rounds it.

    Verilog: fso_offset_tracker.v. Bench: test_leveller.py. Manual: blocks.md#offset_tracker.
    """
    dropped = offset_sum_bits(a.shape.inputs) - OFFSET_FRAC
    mean = total + (1 << dropped - 1) << SLOWEST_OFFSET_SHIFT
    fine = fine + (mean - fine >> min(blocks.bit_length(), SLOWEST_OFFSET_SHIFT))
    return fine, fine >> dropped + SLOWEST_OFFSET_SHIFT
