"""What both bit-accurate models offer, and demand of their input."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.base.arrays import Codes
from fso_combiner.base.errors import InputError
from fso_combiner.design.design import Design

_PIECE_VALUES = 1 << 18


class BitAccurate(Protocol):
    design: Design

    def write(self, **changes: object) -> None: ...

    def trace(self, codes: ArrayLike) -> dict[str, Codes]: ...


def checked_codes(design: Design, codes: ArrayLike, mid_beat: bool = False) -> Codes:
    """Whole beats of ADC codes as int16. `mid_beat` says that the samples before them left a beat unfilled."""
    array, adc = np.asarray(codes), design.formats["adc"]
    if array.dtype.kind not in "iu" or array.shape[1:] != (design.apertures, 4):
        raise InputError(
            f"the codes are {array.dtype} of shape {array.shape}: "
            f"this model takes integers of shape (samples, {design.apertures}, 4)"
        )
    if len(array) % design.lanes or mid_beat:
        raise InputError(f"codes must start on a beat and fill whole beats of {design.lanes} samples")
    # Each piece is still in the processor's cache for its second look.
    pieces = np.array_split(array, array.size // _PIECE_VALUES + 1) if array.size > _PIECE_VALUES else [array]
    if any(piece.size and (piece.min() < adc.lowest or piece.max() > adc.highest) for piece in pieces):
        raise InputError(
            f"the codes run from {array.min()} to {array.max()}: "
            f"bits.adc = {adc.width} holds {adc.lowest} to {adc.highest}"
        )
    return np.require(array, np.int16, ["C", "W"])
