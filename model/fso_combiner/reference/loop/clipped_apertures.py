"""Which apertures clip."""

import numpy as np
from numpy.typing import NDArray

from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import Fixed, codes

Marks = NDArray[np.bool_]
"""A bit for each aperture."""


def clipped_apertures(a: Arithmetic, adc: Fixed, corrected: Fixed = None) -> tuple[Marks, Marks]:
    """Whose newest sample has a rail at an end of its range: at the ADC, and in the front end.

    `adc` and `corrected` are [..., aperture, lane, rail], and `corrected` is None without a front end.
    """

    def at_an_end(samples: Fixed, name: str) -> Marks:
        newest, format = codes(samples)[..., -1, : 2 * a.shape.inputs], a.formats[name]
        return np.asarray(np.isin(newest, (format.lowest, format.highest)).any(axis=-1))

    at_adc = at_an_end(adc, "adc")
    return at_adc, np.zeros_like(at_adc) if corrected is None else at_an_end(corrected, "corrected")
