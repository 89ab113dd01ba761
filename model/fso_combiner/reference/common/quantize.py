"""The places where a design loses bits."""

from collections import Counter

import numpy as np

from fso_combiner.design.design import Design
from fso_combiner.design.format import Format
from fso_combiner.design.updaters.predictive.updater import PredictiveUpdater
from fso_combiner.reference.numbers import Complex, Fixed, cast, codes, from_codes, joined


class Arithmetic:
    """The first argument of every block: a design's formats and roundings by name."""

    def __init__(self, design: Design) -> None:
        self.design, self.shape, self.formats = design, design.architecture, design.formats
        self.saturations = Counter[str]()

    @property
    def predictive(self) -> PredictiveUpdater:
        """The design's updater, for a block that only the predictive rule has."""
        return PredictiveUpdater(self.shape)

    def quantize(self, exact: Fixed, signal: str) -> Fixed:
        """Round to the format of a signal, then saturate."""
        step = self.design.requantizations[signal]
        rounded = cast(exact, Format(step.target.width + 2, step.target.frac), step.rounding)
        return self.saturate(rounded, signal, step.target)

    def field(self, first: Complex, second: Complex, signal: str) -> Fixed:
        """Quantise two complex sides, and join them as [..., component]."""
        return joined([self.quantize(part, signal) for part in (first.re, first.im, second.re, second.im)])

    def saturate(self, x: Fixed, signal: str, format: Format, limits: tuple[int, int] | None = None) -> Fixed:
        """Clip a value that has the format's binary point to its range, or to the given codes."""
        before = codes(x)
        after = np.clip(before, *(limits or (format.lowest, format.highest)))
        self.saturations[signal] += int(np.count_nonzero(after != before))
        return from_codes(after, format, type(x))

    def wrap(self, exact: Fixed, signal: str) -> Fixed:
        """Round to the format of an angle's increment, which wraps as the angle does."""
        step = self.design.requantizations[signal]
        return cast(exact, step.target, step.rounding, wrap=True)
