"""The closed loop, a beat at a time: the data path, and one updater that steers it. Verilog: fso_core.v.

Every signal keeps a first axis of one beat. A signal that all apertures share gets an axis for them from `spread`.
"""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design.updaters.gradient.updater import GradientUpdater
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.data_path.data_path import DataPath, PathSignals
from fso_combiner.reference.gradient.gradient_updater import GradientLoop, GradientSignals
from fso_combiner.reference.loop.clipped_apertures import Marks, clipped_apertures
from fso_combiner.reference.loop.clipping import clipping
from fso_combiner.reference.loop.coherence import Coherence, coherence
from fso_combiner.reference.loop.controls import Registers
from fso_combiner.reference.loop.lock import NO_EVIDENCE, Evidence
from fso_combiner.reference.loop.overload import Overload, overload
from fso_combiner.reference.numbers import from_codes
from fso_combiner.reference.predictive.predictive_updater import PredictiveLoop, PredictiveSignals


class CoreSignals(NamedTuple):
    """Every signal of one beat. The innermost fields have the names of a vector set's traces."""

    path: PathSignals
    updater: GradientSignals | PredictiveSignals
    coherence: Codes
    lock: tuple[bool, bool, bool]
    """The updater's verdict, with no lock in an overload. It takes the place of that verdict as the trace."""


class Core:
    def __init__(self, a: Arithmetic, library: type) -> None:
        self.a, self._library, self._beats = a, library, 0
        self._data_path, self._coherence, self._overload = DataPath(a), Coherence(), Overload()
        loop = GradientLoop if isinstance(a.design.updater, GradientUpdater) else PredictiveLoop
        self._updater: GradientLoop | PredictiveLoop = loop(a, library)

    def write(self, controls: Controls) -> None:
        self._registers = Registers(self.a.design, controls, self._library)

    def step(self, adc: Codes, clipped_ahead: Marks | None = None) -> CoreSignals:
        """One beat of ADC codes, [lane, aperture, rail], through the whole loop.

        `clipped_ahead` marks the apertures that clipped in a stage ahead, which then stands for the front end.
        """
        samples = from_codes(adc.swapaxes(0, 1)[None], self.a.formats["adc"], self._library)
        path = self._data_path.step(samples, self._updater.steering, self._registers)
        evidence, own = NO_EVIDENCE, path.apertures
        if self.a.shape.coherence_shift:
            self._coherence = coherence(self.a, self._coherence, own.weighted)
            evidence = Evidence(self._coherence.coherent, clipping(self.a, samples, own.corrected, own.weight))
        if self.a.shape.counts_clipping:
            at_adc, elsewhere = clipped_apertures(self.a, samples, own.corrected)
            elsewhere = elsewhere if clipped_ahead is None else clipped_ahead
            self._overload = counted = overload(self.a, self._overload, at_adc, elsewhere, own.weight)
            evidence = evidence._replace(clipped=evidence.clipped or counted.clipped, crowded=counted.crowded)
        updater = self._updater.step(path, self._registers, self._registers.enables(self._beats), evidence)
        self._beats += 1
        locked, hold_g, hold_theta = updater.shared.lock if isinstance(updater, GradientSignals) else updater.lock
        mixed = self.a.shape.detects_overload and self._overload.overloaded
        return CoreSignals(path, updater, np.array(self._coherence.score), (locked and not mixed, hold_g, hold_theta))
