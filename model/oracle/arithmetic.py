"""The few operations, beyond + − ×, that the array loop needs of a fixed-point library."""

from typing import Any, ClassVar

import numpy as np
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
