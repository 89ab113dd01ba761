"""The few operations, beyond + − ×, that the array loop needs of a fixed-point library."""

from typing import Any, ClassVar

import numpy as np
from apytypes import APyFixedArray, OverflowMode, QuantizationMode
from fxpmath import Fxp

from fso_combiner.design.format import Format


class Fxpmath:
    """Exact while every intermediate result fits 53 bits."""

    _ROUNDINGS: ClassVar = {"floor": "floor", "half_up": "nearest_posinf", "half_even": "around"}

    def array(self, codes: Any, format: Format) -> Fxp:
        return Fxp(np.asarray(codes), signed=format.signed, n_word=format.width, n_frac=format.frac, raw=True)

    def codes(self, values: Fxp) -> np.ndarray:
        return np.asarray(values.val, np.int64)

    def cast(self, values: Fxp, format: Format, rounding: str = "floor", wrap: bool = False) -> Fxp:
        if values.n_word > 53:
            raise ValueError(f"fxpmath requantises {values.n_word} bits wrongly")
        return Fxp(
            values,
            signed=format.signed,
            n_word=format.width,
            n_frac=format.frac,
            rounding=self._ROUNDINGS[rounding],
            overflow="wrap" if wrap else "saturate",
        )

    def halved(self, values: Fxp, times: int) -> Fxp:
        return self.array(values.val, Format(values.n_word, values.n_frac + times, values.signed))

    def sum(self, values: Fxp, axis: int) -> Fxp:
        return values.sum(axis=axis)


class APyTypes:
    """It has signed words only, so an unsigned one gets a bit more."""

    _ROUNDINGS: ClassVar = {
        "floor": QuantizationMode.TRN,
        "half_up": QuantizationMode.RND,
        "half_even": QuantizationMode.RND_CONV,
    }

    def array(self, codes: Any, format: Format) -> APyFixedArray:
        # Its constructor for bit patterns does not sign-extend an array.
        values = np.ascontiguousarray(format.real(codes))
        return APyFixedArray.from_float(values, bits=format.width + (not format.signed), frac_bits=format.frac)

    def codes(self, values: APyFixedArray) -> np.ndarray:
        sign = 1 << (values.bits - 1)
        return (np.asarray(values.to_bits(numpy=True), np.int64) ^ sign) - sign

    def cast(self, values: APyFixedArray, format: Format, rounding: str = "floor", wrap: bool = False) -> APyFixedArray:
        return values.cast(
            bits=format.width + (not format.signed),
            frac_bits=format.frac,
            quantization=self._ROUNDINGS[rounding],
            overflow=OverflowMode.WRAP if wrap else OverflowMode.SAT,
        )

    def halved(self, values: APyFixedArray, times: int) -> APyFixedArray:
        return values >> times

    def sum(self, values: APyFixedArray, axis: int) -> APyFixedArray:
        return values.sum(axis)
