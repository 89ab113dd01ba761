"""The gain that brings an aperture to the level."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.design.leveller import GAIN, GAIN_SHIFT, JUMP_OCTAVES, LevellerDesign
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.predictive.log2 import log2_of_code


def gain_tracker(a: Arithmetic, fine: Codes, magnitude: Codes) -> tuple[Codes, Codes]:
    """The fine gain after a block with this sum of |code − offset|, and its top bits, which are the gain.

    Verilog: fso_gain_tracker.v. Bench: test_leveller.py. Manual: blocks.md#gain_tracker.
    """
    assert isinstance(a.design, LevellerDesign)
    wanted = np.clip(a.design.target_log - np.vectorize(log2_of_code)(magnitude), 0, a.design.highest_gain)
    error = wanted - (fine >> GAIN_SHIFT)
    fine = np.where(np.abs(error) > GAIN.nearest_code(JUMP_OCTAVES), wanted << GAIN_SHIFT, fine + error)
    return fine, fine >> GAIN_SHIFT
