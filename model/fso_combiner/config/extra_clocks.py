"""The keys that add clocks to single blocks."""

from dataclasses import dataclass
from typing import Any

from fso_combiner.config.allowed import Whole
from fso_combiner.config.section import Section, key

MOST_EXTRA_CLOCKS = 15
"""Each block has one hex digit of the Verilog's EXTRA_CLOCKS_TABLE."""
_PRODUCTS = "after the products, then before them"


def _clocks(places: str) -> Any:
    return key(0, Whole(0, MOST_EXTRA_CLOCKS), places[0].upper() + places[1:])


@dataclass(frozen=True)
class ExtraClocksConfig(Section):
    """Extra pipeline clocks for each block. The meaning says where the first, second and third registers go."""

    name = "extra_clocks"
    hint = " (docs/rtl.md lists the blocks that take no extra clocks)"

    # The order is that of the digits in EXTRA_CLOCKS_TABLE, which vector sets store. So a new block goes at the end.
    correct: int = _clocks(f"before the rounding, then {_PRODUCTS}")
    delay_line: int = _clocks("after the memory's read")
    interpolate: int = _clocks(_PRODUCTS)
    basis: int = _clocks("before the rounding")
    jones: int = _clocks(f"between the adders, then {_PRODUCTS}")
    cordic: int = _clocks("before the rounding")
    weight: int = _clocks(_PRODUCTS)
    combine: int = _clocks("before the rounding")
    output_powers: int = _clocks(f"before the rounding, then {_PRODUCTS}")
    exp: int = _clocks("after the shift")
    lock: int = _clocks("before the verdict's comparisons, then after the square of the mean, then before it")
    radius_error: int = _clocks(f"in the feedback alone: before its rounding, then {_PRODUCTS}")
    lane_mean: int = _clocks("before the rounding, in every gradient")
    angle_gradients: int = _clocks(f"between the adders, then {_PRODUCTS}")
    weight_gradient: int = _clocks(f"between the adders, then {_PRODUCTS}")
    global_gradient: int = _clocks(_PRODUCTS)
    common_gradient: int = _clocks(_PRODUCTS)
    angle_accumulator: int = _clocks("after the rounding, then after the product, then before it")
    jones_accumulator: int = _clocks(
        "between the turn and the matrix. If it is above 0, entries of up to 8 bits are squared by a table"
    )
    weight_balance: int = _clocks(_PRODUCTS)
    weight_accumulator: int = _clocks("after the product, then before it")
    dead_aperture: int = _clocks("before the count. The increment of q waits for it")
    quarter_delay: int = _clocks("after the rounding")
    matrix_product: int = _clocks("after the rounding")

    def in_use(self) -> dict[str, int]:
        """The blocks that have extra clocks, with the number of each."""
        return {block: clocks for block, clocks in vars(self).items() if clocks}
