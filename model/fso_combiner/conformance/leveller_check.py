"""The check of the leveller."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.conformance.script import Script
from fso_combiner.design.leveller import SLOWEST_OFFSET_SHIFT, block_beats

_LEVELS_DB = (-20, -20, -17, -40, -40, -90, -90, -23, -2, 6, -30, -31)
"""Steps above and below the jump, both limits of the gain, and a converter that clips."""
_OFFSET = 0.05


def levels_and_offsets(script: Script) -> None:
    """Step each aperture's level, freeze the leveller, and then wait until the offsets take their smallest step."""
    shape = script.design.architecture
    assert shape.leveller is not None
    beats = block_beats(shape.leveller, shape.inputs)
    offsets = script.rng.uniform(-_OFFSET, _OFFSET, (shape.apertures, 4))
    for step in range(len(_LEVELS_DB)):
        script.send(_noise(script, beats, np.take(_LEVELS_DB, step + np.arange(shape.apertures), mode="wrap"), offsets))
        script.read_status()
    for hold in ({"freeze": True}, {"freeze": False, "adapt_leveller": False}):
        script.set(**hold)
        script.send(_noise(script, 2 * beats, np.array([-10]), -offsets))
        script.read_status()
    script.set(adapt_leveller=True)
    # A constant input costs a simulator little.
    script.send(_noise(script, beats << SLOWEST_OFFSET_SHIFT - 1, np.array([-np.inf]), offsets))
    script.send(_noise(script, 4 * beats, np.array([-30]), -offsets))
    script.read_status()


def _noise(script: Script, beats: int, levels_db: np.ndarray, offsets: np.ndarray) -> Codes:
    """The levels and the offsets are against the converter's full scale."""
    adc = script.design.formats["adc"]
    noise = script.rng.normal(size=(beats * script.design.lanes, *offsets.shape)) * 10 ** (levels_db[:, None] / 20)
    return np.asarray(np.clip(np.rint(np.ldexp(noise + offsets, adc.frac)), adc.lowest, adc.highest), np.int16)
