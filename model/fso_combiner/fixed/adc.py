"""The ideal converter ahead of the hardware: the only floating point in the fixed model."""

import numpy as np

from fso_combiner.base.arrays import Codes, Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.base.jit import jit
from fso_combiner.design.design import Design


def digitize(field: Complexes, design: Design, first_sample: int = 0) -> tuple[Codes, int]:
    """ADC codes (samples, apertures, [xi, xq, yi, yq]) of a levelled field, and how many clipped.

    If the field is a piece of a longer one, a message counts its samples from `first_sample`.
    """
    adc = design.formats["adc"]
    rails = np.ascontiguousarray(field, np.complex128).view(np.float64)
    codes, clipped, invalid = _convert(rails.ravel(), 2.0**adc.frac / design.full_scale, adc.lowest, adc.highest)
    if invalid:
        sample, aperture, _ = np.argwhere(~np.isfinite(rails))[0]
        raise InputError(f"sample {first_sample + sample} of aperture {aperture} is not a finite number")
    return codes.reshape(rails.shape), clipped


@jit
def _convert(rails: np.ndarray, codes_per_unit: float, lowest: int, highest: int) -> tuple[Codes, int, int]:
    codes = np.empty(len(rails), np.int16)
    clipped = invalid = 0
    for i in range(len(rails)):
        nearest = np.rint(rails[i] * codes_per_unit)
        limited = min(max(nearest, float(lowest)), float(highest))
        clipped += limited != nearest
        invalid += not abs(rails[i]) < np.inf
        codes[i] = np.int16(np.int32(limited))
    return codes, clipped, invalid
